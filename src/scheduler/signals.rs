//! The signals that ask a job to stop at a checkpoint.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXFSZ};
use signal_hook::flag;

use crate::error::{Error, Result};

pub struct Signals {
    received: Arc<AtomicBool>,
    /// Apart, or this rank's own Ctrl-C could pass for a second one.
    relayed: AtomicBool,
}

impl Signals {
    pub fn listen() -> Result<Self> {
        let received = Arc::new(AtomicBool::new(false));
        let register = || {
            // A second Ctrl-C ends the process at once.
            flag::register_conditional_default(SIGINT, received.clone())?;
            // MPICH's ch3 device takes SIGUSR1 for the news of a dead rank, so SIGUSR2 serves too.
            for signal in [SIGUSR1, SIGUSR2, SIGTERM, SIGINT] {
                flag::register(signal, received.clone())?;
            }
            // Beyond the limit on file sizes, let the write fail and say so.
            flag::register(SIGXFSZ, Arc::default())
        };
        register().map_err(|reason| Error::Failed(format!("cannot handle signals: {reason}")))?;
        Ok(Self { received, relayed: AtomicBool::new(false) })
    }

    /// Another rank has had one.
    pub fn relay(&self) {
        self.relayed.store(true, Ordering::Relaxed);
    }

    pub fn received(&self) -> bool {
        self.received.load(Ordering::Relaxed) || self.relayed.load(Ordering::Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use signal_hook::low_level::raise;

    use super::*;

    /// A terminal sends Ctrl-C to every rank, and another rank's news of it may arrive first.
    #[test]
    fn a_first_interrupt_after_a_relayed_one_does_not_end_the_process() {
        let signals = Signals::listen().unwrap();
        assert!(!signals.received());
        signals.relay();
        assert!(signals.received());
        raise(SIGINT).unwrap();
        assert!(signals.received.load(Ordering::Relaxed));
    }
}
