//! Contenders as child processes.

use std::{
    env,
    io::{BufRead, BufReader, Write},
    process::{Child, ChildStdout, Command, Stdio},
};

use harness::Result;
use serde_json::Value;

/// A program that was built beside this one, with validation off whatever the environment says.
pub fn sibling(name: &str) -> Result<Command> {
    let mut command = Command::new(env::current_exe()?.with_file_name(name));
    command.env("ANDESITE_VALIDATION", "0");
    for name in
        ["VK_INSTANCE_LAYERS", "VK_LOADER_LAYERS_ENABLE", "ANDESITE_EXPLAIN", "ANDESITE_SCREENSHOT"]
    {
        command.env_remove(name);
    }
    Ok(command)
}

/// A running contender. Dropping it waits until it has ended.
pub struct Worker {
    name: String,
    child: Child,
    replies: BufReader<ChildStdout>,
}

impl Worker {
    pub fn start(command: &mut Command) -> Result<Self> {
        let name = command.get_program().display().to_string();
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut child = child.map_err(|error| format!("cannot start {name}: {error}"))?;
        let replies = BufReader::new(child.stdout.take().expect("stdout is piped"));
        Ok(Self { name, child, replies })
    }

    pub fn reply(&mut self) -> Result<Value> {
        let mut line = String::new();
        if self.replies.read_line(&mut line)? == 0 {
            return Err(format!("{} gave no answer ({})", self.name, self.child.wait()?).into());
        }
        Ok(serde_json::from_str(&line)?)
    }

    pub fn ask(&mut self, command: &str) -> Result<Value> {
        writeln!(self.child.stdin.as_mut().expect("stdin is piped"), "{command}")?;
        self.reply()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Waiting closes the child's input first, which tells it to end.
        let _ = self.child.wait();
    }
}
