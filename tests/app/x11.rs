//! A private X server with a window manager, and programs on it.

use crate::support::{assert_clean, open};
use andesite::Picture;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, path::PathBuf, thread};

/// X11 can resize a window between the query of its size and the swapchain's creation.
const RESIZE_RACE: &str = "VUID-VkSwapchainCreateInfoKHR-imageExtent-01274";

struct Process(Child);

impl Process {
    fn start(command: &mut Command) -> Self {
        Self(
            command
                .spawn()
                .unwrap_or_else(|cause| panic!("{command:?}: {cause}; scripts/test installs it")),
        )
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Asked politely, Xvfb removes its socket.
        if let Ok(None) = self.0.try_wait() {
            let _ = Command::new("sh").args(["-c", &format!("kill {}", self.0.id())]).status();
            let _ = self.0.wait();
        }
    }
}

/// One program on a desktop of its own.
pub struct Desktop {
    program: Process,
    _manager: Process,
    _server: Process,
    display: String,
    folder: tempfile::TempDir,
}

impl Desktop {
    pub fn run(program: &mut Command) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let arguments = "-displayfd 1 -nolisten tcp -noreset -screen 0 1400x1000x24".split(' ');
        let mut server = Process::start(
            Command::new("Xvfb").args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()),
        );
        let display = format!(":{}", first_line(&mut server));
        let mut manager = Process::start(
            Command::new("openbox")
                .args(["--sm-disable", "--startup", "echo ready"])
                .env("DISPLAY", &display)
                .stdout(Stdio::piped())
                .stderr(Stdio::null()),
        );
        while first_line(&mut manager) != "ready" {}
        let log = fs::File::create(folder.path().join("log")).unwrap();
        let program = Process::start(
            program.env("DISPLAY", &display).stdout(log.try_clone().unwrap()).stderr(log),
        );
        Self { program, _manager: manager, _server: server, display, folder }
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.folder.path().join("log")).unwrap()
    }

    pub fn xdotool(&self, line: &str) -> String {
        let output = Command::new("xdotool")
            .args(line.split(' '))
            .env("DISPLAY", &self.display)
            .output()
            .expect("xdotool");
        String::from_utf8_lossy(&output.stdout).trim().to_owned()
    }

    #[track_caller]
    pub fn wait_for<T>(&self, what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
        let deadline = Instant::now() + Duration::from_secs(60);
        loop {
            if let Some(found) = probe() {
                return found;
            }
            assert!(Instant::now() < deadline, "no {what} within a minute\n{}", self.log());
            thread::sleep(Duration::from_millis(100));
        }
    }

    /// Focuses and returns the window whose title matches a pattern with no spaces.
    #[track_caller]
    pub fn window(&self, title: &str) -> String {
        let search = || {
            self.xdotool(&format!("search --onlyvisible --name {title}"))
                .lines()
                .next()
                .map(str::to_owned)
        };
        let window = self.wait_for(title, search);
        self.xdotool(&format!("windowactivate --sync {window}"));
        window
    }

    /// Waits until what the window shows passes `test`.
    #[track_caller]
    pub fn sees(&self, window: &str, what: &str, test: impl Fn(&Picture) -> bool) -> Picture {
        let path: PathBuf = self.folder.path().join("window.png");
        self.wait_for(what, || {
            let mut import = Command::new("import");
            import
                .args(["-silent", "-quality", "10", "-window", window])
                .arg(format!("png24:{}", path.display()));
            let output =
                import.env("DISPLAY", &self.display).output().expect("ImageMagick's import");
            output.status.success().then(|| open(&path)).filter(&test)
        })
    }

    /// Waits for a second in which the program uses no more than a clock tick of CPU time.
    #[track_caller]
    pub fn wait_until_idle(&self) {
        let ticks = || -> u64 {
            let stat = fs::read_to_string(format!("/proc/{}/stat", self.program.0.id())).unwrap();
            stat.rsplit_once(") ")
                .unwrap()
                .1
                .split(' ')
                .skip(11)
                .take(2)
                .map(|n| n.parse::<u64>().unwrap())
                .sum()
        };
        self.wait_for("idle second", || {
            let before = ticks();
            thread::sleep(Duration::from_secs(1));
            (ticks() - before <= 1).then_some(())
        });
    }

    /// Presses Escape, and checks that the program leaves with 0 and a clean log.
    #[track_caller]
    pub fn escape(mut self) -> String {
        self.xdotool("key Escape");
        let deadline = Instant::now() + Duration::from_secs(60);
        while self.program.0.try_wait().unwrap().is_none() {
            assert!(Instant::now() < deadline, "Escape did not end it\n{}", self.log());
            thread::sleep(Duration::from_millis(50));
        }
        let log = self.log();
        assert_clean(&log.replace(RESIZE_RACE, ""));
        assert!(self.program.0.wait().unwrap().success(), "{log}");
        log
    }
}

fn first_line(process: &mut Process) -> String {
    let mut line = String::new();
    // With no buffer to speak of, nothing of a later line is lost.
    let read = BufReader::with_capacity(1, process.0.stdout.as_mut().unwrap()).read_line(&mut line);
    assert!(read.unwrap() > 0, "the X server or its window manager ended early");
    line.trim().to_owned()
}
