//! A folder on a disk that can lose power or fill up, as real ones do.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard};

use porthole_store::{Error, Storage, Volume};
use proptest::prelude::Rng;
use proptest::test_runner::TestRng;

/// What a disk writes in one piece.
const SECTOR: u64 = 512;
type Sector = [u8; SECTOR as usize];

/// Says yes so many times in a hundred.
pub(crate) fn chance(percent: u32, random: &mut TestRng) -> impl FnMut() -> bool {
    move || random.next_u32() % 100 < percent
}

/// A sparse file: a sector takes room only once it is written.
#[derive(Clone, Debug, Default)]
struct Image {
    size: u64,
    sectors: BTreeMap<u64, Arc<Sector>>,
}

/// When a file system notices that it has no room.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Noticed {
    /// In the middle of a write, as local file systems do.
    AtWrite,
    /// Only at a sync, as NFS and thin volumes do. What did not fit can still be read back, but no
    /// later sync saves it.
    AtSync,
}

#[derive(Debug, Default)]
struct File {
    /// What a reader sees.
    cached: Image,
    /// What is sure to survive a power cut.
    synced: Image,
    /// The sectors written since the last sync, oldest first.
    pending: Vec<(u64, Arc<Sector>)>,
}

/// Which file has each name.
#[derive(Clone, Copy, Debug, Default)]
struct Names {
    current: Option<usize>,
    next: Option<usize>,
}

#[derive(Debug, Default)]
struct State {
    files: Vec<File>,
    synced_names: Names,
    /// The names after each change since they were synced.
    pending_names: Vec<Names>,
    /// The sectors that fit, and when the lack of more shows.
    room: Option<(usize, Noticed)>,
    /// The changes and syncs so far, and the number of them at which the power fails.
    operations: usize,
    power_fails_at: Option<usize>,
}

impl State {
    fn names(&self) -> Names {
        self.pending_names.last().copied().unwrap_or(self.synced_names)
    }

    fn used_sectors(&self, except: Option<usize>) -> usize {
        let Names { current, next } = self.names();
        let counted = [current, next].into_iter().filter(|file| *file != except).flatten();
        counted.map(|file| self.files[file].cached.sectors.len()).sum()
    }

    /// The sectors that one file can have, if the lack of more is `noticed` in that way.
    fn room_for(&self, file: usize, noticed: Noticed) -> usize {
        let room = self.room.filter(|(_, when)| *when == noticed);
        room.map_or(usize::MAX, |(room, _)| room.saturating_sub(self.used_sectors(Some(file))))
    }
}

/// Clones are handles on the same disk.
#[derive(Clone, Debug, Default)]
pub(crate) struct SimulatedDisk(Arc<Mutex<State>>);

impl SimulatedDisk {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    /// The state, for an operation that needs the power to be on.
    fn operate(&self) -> io::Result<MutexGuard<'_, State>> {
        let mut state = self.state();
        if state.power_fails_at == Some(state.operations) {
            return Err(io::Error::other("the power is off"));
        }
        state.operations += 1;
        Ok(state)
    }

    pub(crate) fn operations(&self) -> usize {
        self.state().operations
    }

    pub(crate) fn used_sectors(&self) -> usize {
        self.state().used_sectors(None)
    }

    pub(crate) fn fail_power_after(&self, operations: usize) {
        let mut state = self.state();
        state.power_fails_at = Some(state.operations + operations);
    }

    pub(crate) fn set_room(&self, room: Option<(usize, Noticed)>) {
        self.state().room = room;
    }

    /// A disk that has `bytes` as its current file.
    pub(crate) fn holding(bytes: &[u8]) -> Self {
        let disk = Self::default();
        disk.create_next().unwrap().write(0, bytes).unwrap();
        disk.rename_next().unwrap();
        disk.after_power_cut(|| true)
    }

    pub(crate) fn has_next_file(&self) -> bool {
        self.state().names().next.is_some()
    }

    /// The disk as a restart would find it. `survives` is asked about each change of names that was
    /// not synced, and for each file about its change of size and each such write of a sector.
    pub(crate) fn after_power_cut(&self, mut survives: impl FnMut() -> bool) -> Self {
        let state = self.state();
        let names = state.pending_names.iter().copied().rfind(|_| survives());
        let restart = |file: &File| {
            let mut image = file.synced.clone();
            let size = if survives() { file.cached.size } else { image.size };
            image.sectors.extend(file.pending.iter().filter(|_| survives()).cloned());
            image.resize(size);
            File { cached: image.clone(), synced: image, pending: Vec::new() }
        };
        let files = state.files.iter().map(restart).collect();
        let synced_names = names.unwrap_or(state.synced_names);
        Self(Arc::new(State { files, synced_names, ..State::default() }.into()))
    }

    fn change_names(&self, change: impl FnOnce(Names) -> Names) -> Result<(), Error> {
        let mut state = self.operate().map_err(Error::Io)?;
        let names = change(state.names());
        state.pending_names.push(names);
        Ok(())
    }

    fn open(&self, number: usize) -> Arc<dyn Storage> {
        Arc::new(OpenFile { disk: self.clone(), number })
    }
}

impl Volume for SimulatedDisk {
    fn current(&self) -> Result<Option<Arc<dyn Storage>>, Error> {
        Ok(self.state().names().current.map(|number| self.open(number)))
    }

    fn create_next(&self) -> Result<Arc<dyn Storage>, Error> {
        let number = self.state().files.len();
        self.state().files.push(File::default());
        self.change_names(|names| Names { next: Some(number), ..names })?;
        Ok(self.open(number))
    }

    fn remove_next(&self) -> Result<(), Error> {
        self.change_names(|names| Names { next: None, ..names })
    }

    fn rename_next(&self) -> Result<(), Error> {
        self.change_names(|names| Names { current: names.next, next: None })
    }

    fn sync_names(&self) -> Result<(), Error> {
        let mut state = self.operate().map_err(Error::Io)?;
        state.synced_names = state.names();
        state.pending_names.clear();
        Ok(())
    }
}

impl Image {
    fn resize(&mut self, size: u64) {
        self.size = size;
        self.sectors.split_off(&size.div_ceil(SECTOR));
        if let Some(last) = self.sectors.get_mut(&(size / SECTOR)) {
            Arc::make_mut(last)[(size % SECTOR) as usize..].fill(0);
        }
    }

    fn lacks_room_for(&self, sector: u64, room: usize) -> bool {
        self.sectors.len() >= room && !self.sectors.contains_key(&sector)
    }
}

/// Splits a transfer into a sector's number, the bytes of that sector, and those of the buffer.
fn pieces(offset: u64, length: usize) -> impl Iterator<Item = (u64, Range<usize>, Range<usize>)> {
    let end = offset + length as u64;
    (offset / SECTOR..end.div_ceil(SECTOR)).map(move |number| {
        let (from, to) = (offset.max(number * SECTOR), end.min((number + 1) * SECTOR));
        let within = |origin: u64| (from - origin) as usize..(to - origin) as usize;
        (number, within(number * SECTOR), within(offset))
    })
}

#[derive(Debug)]
struct OpenFile {
    disk: SimulatedDisk,
    number: usize,
}

impl Storage for OpenFile {
    fn size(&self) -> io::Result<u64> {
        Ok(self.disk.state().files[self.number].cached.size)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        let image = &self.disk.state().files[self.number].cached;
        if offset + out.len() as u64 > image.size {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        for (number, in_sector, in_buffer) in pieces(offset, out.len()) {
            match image.sectors.get(&number) {
                Some(sector) => out[in_buffer].copy_from_slice(&sector[in_sector]),
                None => out[in_buffer].fill(0),
            }
        }
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> io::Result<()> {
        let mut state = self.disk.operate()?;
        let room = state.room_for(self.number, Noticed::AtWrite);
        let File { cached, pending, .. } = &mut state.files[self.number];
        for (number, in_sector, in_buffer) in pieces(offset, data.len()) {
            if cached.lacks_room_for(number, room) {
                return Err(ErrorKind::StorageFull.into());
            }
            cached.size = cached.size.max(offset + in_buffer.end as u64);
            let sector = cached.sectors.entry(number).or_insert_with(|| Arc::new([0; _]));
            Arc::make_mut(sector)[in_sector].copy_from_slice(&data[in_buffer]);
            pending.push((number, sector.clone()));
        }
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        let mut state = self.disk.operate()?;
        let room = state.room_for(self.number, Noticed::AtSync);
        let File { cached, synced, pending } = &mut state.files[self.number];
        let mut outcome = Ok(());
        synced.resize(cached.size);
        for number in pending.drain(..).map(|(number, _)| number).collect::<BTreeSet<_>>() {
            if synced.lacks_room_for(number, room) {
                outcome = Err(ErrorKind::StorageFull.into());
            } else if let Some(sector) = cached.sectors.get(&number) {
                synced.sectors.insert(number, sector.clone());
            }
        }
        outcome
    }
}
