//! A file on a disk that can lose power or fill up, as real ones do.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard};

use porthole_store::Storage;

/// What a disk writes in one piece.
const SECTOR: u64 = 512;
type Sector = [u8; SECTOR as usize];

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
struct State {
    /// What a reader sees.
    cached: Image,
    /// What is sure to survive a power cut.
    synced: Image,
    /// The sectors written since the last sync, oldest first.
    pending: Vec<(u64, Arc<Sector>)>,
    /// The sectors that fit, and when the lack of more shows.
    room: Option<(usize, Noticed)>,
    /// The writes, resizes and syncs so far, and the number of them at which the power fails.
    operations: usize,
    power_fails_at: Option<usize>,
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
        self.state().cached.sectors.len()
    }

    pub(crate) fn fail_power_after(&self, operations: usize) {
        let mut state = self.state();
        state.power_fails_at = Some(state.operations + operations);
    }

    pub(crate) fn set_room(&self, room: Option<(usize, Noticed)>) {
        self.state().room = room;
    }

    /// The disk as a restart would find it. `survives` is asked about the change of size, and then
    /// about each write of a sector that was not synced.
    pub(crate) fn after_power_cut(&self, mut survives: impl FnMut() -> bool) -> Self {
        let state = self.state();
        let mut image = state.synced.clone();
        let size = if survives() { state.cached.size } else { image.size };
        image.sectors.extend(state.pending.iter().filter(|_| survives()).cloned());
        image.resize(size);
        let state = State { cached: image.clone(), synced: image, ..State::default() };
        Self(Arc::new(state.into()))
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

impl Storage for SimulatedDisk {
    fn size(&self) -> io::Result<u64> {
        Ok(self.state().cached.size)
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        self.operate()?.cached.resize(size);
        Ok(())
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        let image = &self.state().cached;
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
        let State { cached, pending, room, .. } = &mut *self.operate()?;
        for (number, in_sector, in_buffer) in pieces(offset, data.len()) {
            if let Some((room, Noticed::AtWrite)) = *room
                && cached.lacks_room_for(number, room)
            {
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
        let State { cached, synced, pending, room, .. } = &mut *self.operate()?;
        let mut outcome = Ok(());
        synced.resize(cached.size);
        for number in pending.drain(..).map(|(number, _)| number).collect::<BTreeSet<_>>() {
            if let Some((room, Noticed::AtSync)) = *room
                && synced.lacks_room_for(number, room)
            {
                outcome = Err(ErrorKind::StorageFull.into());
            } else if let Some(sector) = cached.sectors.get(&number) {
                synced.sectors.insert(number, sector.clone());
            }
        }
        outcome
    }
}
