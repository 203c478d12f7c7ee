//! The `andesite` command.

mod arrays;
mod console;
mod inspection;
mod options;
mod outputs;
#[cfg(feature = "egui-winit")]
mod panel;
mod render;
mod shown;
mod stage;
mod view;
mod watcher;

use andesite::{Result, gpu::InstanceInfo};
use clap::{Parser, Subcommand};
use std::io::{self, Write};
use std::process::ExitCode;

/// Shows and renders glTF, OBJ, STL and PLY models with Vulkan.
#[derive(Parser)]
#[command(name = "andesite", version, after_help = VARIABLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const VARIABLES: &str = "\
Variables:
  ANDESITE_DEVICE      index or part of the name of the GPU to use
  ANDESITE_VALIDATION  1 or 0: Vulkan's validation layer
  ANDESITE_VSYNC       1 or 0
  ANDESITE_WITHOUT     features to do without, such as SamplerAnisotropy
  ANDESITE_EXPLAIN     a .txt or .html file for the account of one frame

Exit status: 0 done, 1 failed, 2 wrong usage.";

#[derive(Subcommand)]
enum Command {
    /// Lists Vulkan's layers and extensions, and the GPUs in rank order
    Info {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Shows a model in a window
    View(view::Arguments),
    /// Renders models to PNG files; needs no display
    Render(render::Arguments),
}

fn main() -> ExitCode {
    let command = Cli::parse().command;
    console::show_library_warnings();
    let outcome = match command {
        Command::Info { json } => info(json),
        Command::View(arguments) => view::run(&arguments),
        Command::Render(arguments) => render::run(&arguments),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::error(error);
            ExitCode::FAILURE
        }
    }
}

fn info(json: bool) -> Result<()> {
    let info = InstanceInfo::query()?;
    let text = if json { info.to_json() } else { info.to_string() };
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        // The reader, such as `head`, has all that it wants.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => Ok(written?),
    }
}
