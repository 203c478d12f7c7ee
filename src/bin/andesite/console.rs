//! Messages on standard error.

use clap::CommandFactory;
use std::fmt::Display;
use std::io::{self, Write};

pub fn error(message: impl Display) {
    print("error", message);
}

pub fn warning(message: impl Display) {
    print("warning", message);
}

/// Exits with status 2, for wrong usage that the parser cannot see.
pub fn wrong_usage(subcommand: &str, message: impl Display) -> ! {
    let mut cli = crate::Cli::command();
    cli.build();
    let mut command = cli.find_subcommand(subcommand).cloned().unwrap_or(cli);
    command.error(clap::error::ErrorKind::ValueValidation, message).exit()
}

fn print(level: &str, message: impl Display) {
    // Messages quote names from files, which must not be able to steer the terminal.
    let message = message.to_string().replace(|c: char| c.is_control() && c != '\n', "\u{fffd}");
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{level}: {message}");
}

pub fn show_library_warnings() {
    if log::set_logger(&Logger).is_ok() {
        log::set_max_level(log::LevelFilter::Warn);
    }
}

struct Logger;

impl log::Log for Logger {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        // A model's warnings are printed from their values, with the file's name.
        let target = metadata.target();
        metadata.level() == log::Level::Error
            || (target.starts_with("andesite") || target.starts_with("vulkan"))
                && !target.starts_with("andesite::asset")
    }

    fn log(&self, record: &log::Record<'_>) {
        match record.level() {
            _ if !self.enabled(record.metadata()) => {}
            log::Level::Error => error(record.args()),
            _ => warning(record.args()),
        }
    }

    fn flush(&self) {}
}
