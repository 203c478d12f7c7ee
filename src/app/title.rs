use std::time::{Duration, Instant};

const FPS_PERIOD: Duration = Duration::from_millis(500);
/// A status that changes on every frame must not flood the window manager.
const STATUS_PERIOD: Duration = Duration::from_millis(100);

/// The text of the title bar: the app's name, its status and the frame rate.
pub(super) struct Title {
    name: String,
    status: String,
    fps: Option<f32>,
    frames: u32,
    counting_since: Instant,
    shown_at: Instant,
}

impl Title {
    pub(super) fn new(name: String, now: Instant) -> Self {
        Self {
            name,
            status: String::new(),
            fps: None,
            frames: 0,
            counting_since: now,
            shown_at: now,
        }
    }

    /// Leaves a pause out of the frame rate.
    pub(super) fn restart(&mut self, now: Instant) {
        (self.frames, self.counting_since) = (0, now);
    }

    pub(super) fn count_frame(&mut self) {
        self.frames += 1;
    }

    /// The new text, when it is time for one.
    pub(super) fn next_text(&mut self, now: Instant, status: &str) -> Option<String> {
        if self.frames == 0 {
            return None;
        }
        let counted = now - self.counting_since;
        if counted >= FPS_PERIOD {
            self.fps = Some(self.frames as f32 / counted.as_secs_f32());
            self.restart(now);
        } else if status == self.status || now - self.shown_at < STATUS_PERIOD {
            return None;
        }
        self.shown_at = now;
        status.clone_into(&mut self.status);
        let fps = self.fps.map(|fps| format!("{fps:.0} FPS")).unwrap_or_default();
        let parts: Vec<_> =
            [&self.name, status, &fps].into_iter().filter(|part| !part.is_empty()).collect();
        Some(printable(&parts.join(" | ")))
    }
}

/// winit panics on a NUL under X11, and a Wayland message holds at most 4 KB.
pub(super) fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).take(500).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_title_changes_with_the_status_and_twice_a_second() {
        let start = Instant::now();
        let mut title = Title::new("Cube".into(), start);
        let texts: Vec<_> = (1..=25)
            .filter_map(|frame| {
                title.count_frame();
                title.next_text(start + Duration::from_millis(20) * frame, "a\0b")
            })
            .collect();
        assert_eq!(texts, ["Cube | a b", "Cube | a b | 50 FPS"]);
    }
}
