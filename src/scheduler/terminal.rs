//! The terminal on which rank 0's standard error ends up, if there is one.
//!
//! A launcher gives its ranks pipes and copies them to its own standard error. So we look at
//! the launcher's to learn of the terminal, and draw through our own, to keep all output in order.

use std::fs::{self, File, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::sync::Mutex;

use indicatif::TermLike;

/// The starts of the names of processes that pass our standard error on unchanged.
const LAUNCHERS: [&str; 5] = ["mpirun", "mpiexec", "orterun", "prterun", "hydra_pmi_proxy"];

#[derive(Debug)]
pub struct Terminal {
    device: File,
    /// A frame goes out in one write, or it would flicker.
    frame: Mutex<String>,
}

impl Terminal {
    pub fn find() -> Option<Self> {
        if std::env::var("TERM").is_ok_and(|kind| kind == "dumb") {
            return None;
        }
        let own = File::from(io::stderr().as_fd().try_clone_to_owned().ok()?);
        let device = if own.is_terminal() { own } else { launchers_terminal()? };
        Some(Self { device, frame: Mutex::default() })
    }

    fn size(&self) -> libc::winsize {
        let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
        // SAFETY: the descriptor is open, and this request writes one `winsize` or nothing.
        unsafe { libc::ioctl(self.device.as_raw_fd(), libc::TIOCGWINSZ, &mut size) };
        size
    }

    fn move_cursor(&self, steps: usize, direction: char) -> io::Result<()> {
        if steps == 0 { Ok(()) } else { self.write_str(&format!("\x1b[{steps}{direction}")) }
    }
}

fn launchers_terminal() -> Option<File> {
    let mut pid = std::os::unix::process::parent_id();
    loop {
        let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
        let field = |label| status.lines().find_map(|line| line.strip_prefix(label)).map(str::trim);
        let name = field("Name:")?;
        LAUNCHERS.iter().find(|launcher| name.starts_with(**launcher))?;
        let target = fs::read_link(format!("/proc/{pid}/fd/2")).ok()?;
        if target.starts_with("/dev") {
            let device = OpenOptions::new().write(true).custom_flags(libc::O_NOCTTY).open(target);
            return device.ok().filter(File::is_terminal);
        }
        pid = field("PPid:")?.parse().ok()?;
    }
}

impl TermLike for Terminal {
    fn width(&self) -> u16 {
        Some(self.size().ws_col).filter(|&columns| columns > 0).unwrap_or(80)
    }

    fn height(&self) -> u16 {
        Some(self.size().ws_row).filter(|&rows| rows > 0).unwrap_or(24)
    }

    fn move_cursor_up(&self, steps: usize) -> io::Result<()> {
        self.move_cursor(steps, 'A')
    }

    fn move_cursor_down(&self, steps: usize) -> io::Result<()> {
        self.move_cursor(steps, 'B')
    }

    fn move_cursor_right(&self, steps: usize) -> io::Result<()> {
        self.move_cursor(steps, 'C')
    }

    fn move_cursor_left(&self, steps: usize) -> io::Result<()> {
        self.move_cursor(steps, 'D')
    }

    fn write_line(&self, line: &str) -> io::Result<()> {
        self.write_str(&format!("{line}\n"))
    }

    fn write_str(&self, text: &str) -> io::Result<()> {
        if let Ok(mut frame) = self.frame.lock() {
            frame.push_str(text);
        }
        Ok(())
    }

    fn clear_line(&self) -> io::Result<()> {
        self.write_str("\r\x1b[2K")
    }

    fn flush(&self) -> io::Result<()> {
        let frame = self.frame.lock().map(|mut frame| std::mem::take(&mut *frame));
        io::stderr().write_all(frame.unwrap_or_default().as_bytes())
    }
}
