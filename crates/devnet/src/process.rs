//! Child processes that do not outlive their owner.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use anyhow::{Result, bail};
use rustix::process::{Pid, Signal, kill_process};
use tokio::time::{Instant, sleep};

const STOP_TIMEOUT: Duration = Duration::from_secs(15);
const LOG_TAIL_BYTES: u64 = 2000;

/// A loopback address for a child to listen on.
pub fn free_address() -> Result<SocketAddr> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let address = listener.local_addr()?;
    // Closing a connection from this side leaves the port in TIME_WAIT for a minute. The kernel then
    // hands it to nobody else, while a server that names it can still take it.
    let _client = TcpStream::connect(address)?;
    drop(listener.accept()?);
    Ok(address)
}

/// A child whose output goes to a log file. Dropping it is `kill -9`.
pub struct Process {
    child: Child,
    log: PathBuf,
}

impl Process {
    /// Starts `command`, and appends its output to `log`.
    pub fn spawn(command: &mut Command, log: &Path) -> std::io::Result<Self> {
        let output = File::options().create(true).append(true).open(log)?;
        let child =
            command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output).spawn()?;
        Ok(Self { child, log: log.to_owned() })
    }

    /// Its process id.
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// Fails, with the end of its log, if it has exited.
    pub fn check_running(&mut self) -> Result<()> {
        let Some(status) = self.child.try_wait()? else { return Ok(()) };
        let (mut log, mut tail) = (File::open(&self.log)?, Vec::new());
        log.seek(SeekFrom::Start(log.metadata()?.len().saturating_sub(LOG_TAIL_BYTES)))?;
        log.take(LOG_TAIL_BYTES).read_to_end(&mut tail)?;
        let lines: Vec<_> =
            String::from_utf8_lossy(&tail).lines().map(porthole_files::printable).collect();
        bail!("it ended with {status}, and {} ends:\n{}", self.log.display(), lines.join("\n"))
    }

    /// Sends SIGHUP.
    pub fn hang_up(&mut self) -> Result<()> {
        self.check_running()?;
        Ok(kill_process(Pid::from_child(&self.child), Signal::HUP)?)
    }

    /// Sends SIGTERM and waits. A child that ignores it is killed.
    pub async fn stop(mut self) -> Result<ExitStatus> {
        // Once the child has been reaped, its id may be another process's.
        if self.child.try_wait()?.is_none() {
            kill_process(Pid::from_child(&self.child), Signal::TERM)?;
        }
        let deadline = Instant::now() + STOP_TIMEOUT;
        while Instant::now() < deadline {
            if let Some(status) = self.child.try_wait()? {
                return Ok(status);
            }
            sleep(Duration::from_millis(10)).await;
        }
        bail!("process {} ignored SIGTERM", self.id())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
