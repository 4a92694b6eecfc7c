//! Where a sector keeps its fields, and its error detection code (EDC).

use std::ops::Range;

use crc::{CRC_32_CD_ROM_EDC, Crc, Table};

use super::Sector;

pub(super) const SYNC: [u8; 12] = [0, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 0];
/// The header's last byte, after three of address.
pub(super) const MODE: usize = 15;

/// P and Q together.
pub(super) const PARITY_BYTES: usize = 276;

/// Mode 2 sends its subheader twice. In each, this byte has [`FORM2`].
pub(super) const SUBMODES: [usize; 2] = [18, 22];
const FORM2: u8 = 0x20;
const FORM2_COVERED: Range<usize> = 16..2348;
const MODE1_ZEROS: Range<usize> = 2068..2076;

/// Addresses count from two seconds, at 75 sectors a second, up to 100 minutes.
const FIRST_FRAME: u64 = 150;
pub(super) const ADDRESSES: u64 = 100 * 60 * 75 - FIRST_FRAME;

static EDC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_CD_ROM_EDC);

/// The kinds of sector that have P and Q parity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Mode1,
    Form1,
}

impl Kind {
    /// What the header says, if it says one thing.
    pub fn claimed(sector: &Sector) -> Option<Self> {
        match sector[MODE] {
            1 => Some(Self::Mode1),
            2 if SUBMODES.iter().all(|&at| sector[at] & FORM2 == 0) => Some(Self::Form1),
            _ => None,
        }
    }

    /// The bytes that the EDC covers; it follows them.
    fn covered(self) -> Range<usize> {
        match self {
            Self::Mode1 => 0..2064,
            Self::Form1 => 16..2072,
        }
    }

    pub fn edc_matches(self, sector: &Sector) -> bool {
        edc_matches(sector, self.covered())
    }

    pub fn write_edc(self, sector: &mut Sector) {
        let edc = EDC.checksum(&sector[self.covered()]).to_le_bytes();
        sector[self.covered().end..][..edc.len()].copy_from_slice(&edc);
    }

    /// Writes the bytes that are the same in every sector of this kind.
    pub fn restore_constants(self, sector: &mut Sector) {
        sector[..SYNC.len()].copy_from_slice(&SYNC);
        sector[MODE] = if self == Self::Mode1 { 1 } else { 2 };
        if self == Self::Mode1 {
            sector[MODE1_ZEROS].fill(0);
        }
    }

    /// The parity of Form 1 takes the header as zeros.
    pub fn hide_header(self, sector: &mut Sector) {
        if self == Self::Form1 {
            sector[SYNC.len()..=MODE].fill(0);
        }
    }
}

fn edc_matches(sector: &Sector, covered: Range<usize>) -> bool {
    sector[covered.end..].starts_with(&EDC.checksum(&sector[covered]).to_le_bytes())
}

pub(super) fn mode1_header(address: u64) -> Option<[u8; MODE + 1]> {
    let frame = Some(address).filter(|&address| address < ADDRESSES)? + FIRST_FRAME;
    let [minute, second, frame] =
        [frame / 4500, frame / 75 % 60, frame % 75].map(|part| (part / 10 * 16 + part % 10) as u8);
    let mut header = [0; MODE + 1];
    header[..SYNC.len()].copy_from_slice(&SYNC);
    header[SYNC.len()..].copy_from_slice(&[minute, second, frame, 1]);
    Some(header)
}

/// Quiet audio is full of the sync's two values, so anything short of all of it needs a mode byte too.
pub(super) fn has_most_of_a_sync(sector: &Sector) -> bool {
    let right = sector.iter().zip(SYNC).filter(|&(&byte, sync)| byte == sync).count();
    let is_loud = |byte: &u8| byte.wrapping_add(4) > 8;
    right == SYNC.len()
        || right >= 8 && matches!(sector[MODE], 1 | 2) && (right == 11 || sector.iter().any(is_loud))
}

/// Mode 2's subheader, if its two copies are alike, as damage seldom leaves them.
pub(super) fn subheader(sector: &Sector) -> Option<&[u8]> {
    let [first, second] = SUBMODES.map(|submode| &sector[submode - 2..submode + 2]);
    (first == second).then_some(first)
}

/// Whether both copies of the subheader say Form 2.
pub(super) fn claims_form2(sector: &Sector) -> bool {
    let is_form2 = subheader(sector).is_some() && sector[SUBMODES[0]] & FORM2 != 0;
    has_most_of_a_sync(sector) && sector[MODE] == 2 && is_form2
}

/// The EDC of Form 2 is optional.
pub(super) fn omits_form2_edc(sector: &Sector) -> bool {
    is_silence(&sector[FORM2_COVERED.end..])
}

/// Whether this is Mode 0, which is all zeros after its address, or Form 2 with a matching EDC.
pub(super) fn is_intact_without_parity(sector: &Sector) -> bool {
    let has_address = !is_silence(&sector[SYNC.len()..MODE]);
    has_address && is_silence(&sector[MODE..]) || claims_form2(sector) && edc_matches(sector, FORM2_COVERED)
}

pub(super) fn is_silence(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}
