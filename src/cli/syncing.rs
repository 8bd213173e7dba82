//! Sends a long output to the disk while it is written, so that little is left for the last sync.

use std::fs::File;
use std::io::{self, Write};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

/// A shorter output starts no thread.
const BYTES_PER_SYNC: usize = 8 << 20;

pub struct Syncing<'a> {
    file: &'a File,
    unsynced: usize,
    syncer: Option<(SyncSender<()>, JoinHandle<io::Result<()>>)>,
}

impl<'a> Syncing<'a> {
    pub fn new(file: &'a File) -> Self {
        Self { file, unsynced: 0, syncer: None }
    }

    /// Waits for the sync that is under way. A system may report a failed write to one sync only, so
    /// its error must not be lost.
    pub fn finish(self) -> io::Result<()> {
        let Some((requests, thread)) = self.syncer else { return Ok(()) };
        drop(requests);
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    fn start(&self) -> io::Result<(SyncSender<()>, JoinHandle<io::Result<()>>)> {
        let (file, (sender, requests)) = (self.file.try_clone()?, sync_channel(1));
        let sync = move || requests.into_iter().try_for_each(|()| file.sync_data());
        Ok((sender, thread::Builder::new().spawn(sync)?))
    }
}

impl Write for Syncing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.unsynced += written;
        if self.unsynced >= BYTES_PER_SYNC {
            self.unsynced = 0;
            // Without a thread, the last sync does all the work.
            self.syncer = self.syncer.take().or_else(|| self.start().ok());
            // If a request is waiting already, it covers these bytes too.
            self.syncer.iter().for_each(|syncer| _ = syncer.0.try_send(()));
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
