//! Transport stream packets, and DVB's energy dispersal.

mod beacon;

pub(super) use beacon::PacketBeacon;

use super::scrambler;
use crate::code::{Code, Encoder};
use crate::error::Result;

pub(super) const PACKET: usize = 188;
pub(super) const WORD: usize = 204;
pub(super) const SYNC: u8 = 0x47;
/// The transport error indicator, in a packet's second byte.
pub(super) const ERROR_BIT: u8 = 0x80;
/// The header of a null packet, whose other bytes are FF.
pub(super) const NULL_HEADER: [u8; 4] = [SYNC, 0x1f, 0xff, 0x10];

/// Packets in one cycle of the scrambler. The first has its sync byte inverted.
pub(super) const GROUP: usize = 8;
/// Bytes of words in that cycle.
pub(super) const CYCLE: usize = GROUP * WORD;
pub(super) const BRANCHES: usize = 12;
/// Bytes by which the interleaver delays its last branch.
pub(super) const DELAY: usize = (BRANCHES - 1) * WORD;
/// The most packets that are deinterleaved at once.
pub(super) const BLOCK_PACKETS: usize = 48;

/// What energy dispersal adds to the words of two groups, so that a whole group can be read from any phase.
///
/// Dispersal comes before encoding, but the code is linear: adding the codeword of the sequence turns a word as sent
/// into the word of the clear packet, so nothing is left to do after decoding.
pub(super) fn pattern(code: &Code) -> Result<Vec<u8>> {
    // The standard's register holds the 15 bits before the sequence; these are its first 15.
    let sequence = scrambler::sequence(0x03f6 >> 1, 15, &[14, 15]);
    let mut messages: Vec<u8> = [0xff].into_iter().chain(sequence).take(GROUP * PACKET).collect();
    messages.iter_mut().step_by(PACKET).skip(1).for_each(|sync| *sync = 0);
    let mut words = vec![0; CYCLE];
    Encoder::new(&code.to_builder().fill([0u8; 0]).build()?).encode(&messages, &mut words)?;
    Ok(words.repeat(2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn energy_dispersal_follows_the_register_of_the_standard() {
        let pattern = pattern(&Code::preset("dvb").unwrap()).unwrap();
        assert_eq!(pattern[..5], [0xff, 0x03, 0xf6, 0x08, 0x34]);
        let mut register = 0x00a9u16;
        for at in 1..GROUP * PACKET {
            (0..8).for_each(|_| register = register << 1 | (register >> 13 ^ register >> 14) & 1);
            let expected = if at % PACKET == 0 { 0 } else { register as u8 };
            assert_eq!(pattern[at / PACKET * WORD + at % PACKET], expected);
        }
    }
}
