use super::{Draw, Input, Key, record};
use crate::{Result, engine::Engine};
use std::{io, io::Write, path::PathBuf};

/// Runs an app without a window, the same way every time.
pub(super) struct Screenshot {
    pub(super) path: PathBuf,
    pub(super) keys: Vec<Option<Key>>,
    pub(super) explain_to: Option<PathBuf>,
}

impl Screenshot {
    pub(super) fn run(self, mut engine: Engine, draw: &mut Draw<'_>) -> Result<()> {
        let mut input = Input::new();
        (input.time, input.delta) = (1.0, 1.0 / 60.0);
        let mut keys = self.keys.into_iter();
        let mut printed = String::new();
        loop {
            let step = keys.next();
            input.release_all();
            if let Some(Some(key)) = step {
                input.set(key.into(), true);
            }
            let mut frame = record(&mut engine, &mut input, draw)?;
            if input.status != printed {
                printed.clone_from(&input.status);
                // A closed pipe is no reason to lose the picture.
                let _ = writeln!(io::stdout(), "{printed}");
            }
            #[cfg(feature = "egui-winit")]
            let step = step.or(input.ui.is_settling().then_some(None));
            if step.is_none() || input.quitting {
                if let Some(path) = self.explain_to {
                    frame.commands().explain_to(path);
                }
                return frame.capture()?.save(&self.path);
            }
            frame.finish()?;
        }
    }
}
