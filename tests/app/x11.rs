//! A private X server with a window manager, and programs on it.

use crate::support::{Process, assert_clean, wait_for};
use andesite::Picture;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{error::Error, fs, path::Path, thread};
use x11rb::protocol::{Event, xproto::*};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{CURRENT_TIME, connection::Connection, rust_connection::RustConnection};

/// X11 can resize a window between the query of its size and the swapchain's creation.
const RESIZE_RACE: &str = "VUID-VkSwapchainCreateInfoKHR-imageExtent-01274";

/// One program on a desktop of its own.
pub struct Desktop {
    program: Process,
    server: RustConnection,
    _manager: Process,
    _xvfb: Process,
    display: String,
    folder: tempfile::TempDir,
}

impl Desktop {
    pub fn run(program: &mut Command) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let arguments = "-displayfd 1 -nolisten tcp -noreset -screen 0 1400x1000x24".split(' ');
        let mut xvfb = Process::start(
            Command::new("Xvfb").args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()),
        );
        let display = format!(":{}", first_line(&mut xvfb));
        let server = x11rb::connect(Some(&display)).unwrap().0;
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
        Self { program, _manager: manager, server, _xvfb: xvfb, display, folder }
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
    pub fn wait_for<T>(&self, what: &str, probe: impl FnMut() -> Option<T>) -> T {
        wait_for(probe).unwrap_or_else(|| panic!("no {what} within a minute\n{}", self.log()))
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
        let window = window.parse().unwrap();
        // Asking fails while the window is unmapped, or if it shrinks between the two requests.
        let shown = || {
            let size = self.server.get_geometry(window).ok()?.reply().ok()?;
            let (format, [width, height]) = (ImageFormat::Z_PIXMAP, [size.width, size.height]);
            let image = self.server.get_image(format, window, 0, 0, width, height, !0).ok()?;
            let bytes = image.reply().ok()?.data;
            let pixels = bytes.as_chunks().0.iter().map(|&[b, g, r, _]| [r, g, b, 255]);
            Picture::new(width.into(), height.into(), pixels.collect()).ok()
        };
        self.wait_for(what, || shown().filter(&test))
    }

    /// Does what a file manager does when a file is dropped on the window: the XDND protocol.
    pub fn drop_file(&self, window: &str, path: &Path) -> Result<(), Box<dyn Error>> {
        let (x, target) = (&self.server, window.parse()?);
        let atom =
            |name: &str| x.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
        let (source, root) = (x.generate_id()?, x.setup().roots[0].root);
        let class = WindowClass::INPUT_ONLY;
        x.create_window(0, source, root, 0, 0, 1, 1, 0, class, 0, &Default::default())?;
        x.set_selection_owner(source, atom("XdndSelection"), CURRENT_TIME)?;
        let send = |name, data: [u32; 5]| {
            let message = ClientMessageEvent::new(32, target, atom(name), data);
            x.send_event(false, target, EventMask::NO_EVENT, message)?.check()
        };
        send("XdndEnter", [source, 5 << 24, atom("text/uri-list"), 0, 0])?;
        send("XdndPosition", [source, 0, 0, CURRENT_TIME, atom("XdndActionCopy")])?;
        let SelectionRequestEvent { time, requestor, selection, target: kind, property, .. } = self
            .wait_for("request for the file's name", || match x.poll_for_event().unwrap() {
                Some(Event::SelectionRequest(request)) => Some(request),
                _ => None,
            });
        let list = format!("file://{}\r\n", path.display());
        x.change_property8(PropMode::REPLACE, requestor, property, kind, list.as_bytes())?;
        let answer = SelectionNotifyEvent {
            response_type: SELECTION_NOTIFY_EVENT,
            sequence: 0,
            time,
            requestor,
            selection,
            target: kind,
            property,
        };
        x.send_event(false, requestor, EventMask::NO_EVENT, answer)?;
        Ok(send("XdndDrop", [source, 0, CURRENT_TIME, 0, 0])?)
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
    pub fn escape(self) -> String {
        self.xdotool("key Escape");
        self.ends()
    }

    /// Checks that the program leaves by itself, with 0 and a clean log.
    #[track_caller]
    pub fn ends(mut self) -> String {
        let status = wait_for(|| self.program.0.try_wait().unwrap());
        let log = self.log();
        assert_clean(&log.replace(RESIZE_RACE, ""));
        assert!(status.is_some_and(|status| status.success()), "{status:?}\n{log}");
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
