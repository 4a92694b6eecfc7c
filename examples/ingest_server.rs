//! An ingest server on loopback: a damaged DVB stream comes in over UDP, and clean packets go out.
//!
//! ```text
//! transmitter --UDP--> ingest: deframer -> pipeline -> assembler --UDP--> viewer
//! ```

use std::error::Error;
use std::net::UdpSocket;
use std::thread;
use std::time::Duration;

use reedlist::framing::{Assembler, Decoded, Deframer, Framer, Framing, SyncCounters, Words};
use reedlist::pipeline::{PipelineBuilder, Receiver, Submitter};
use reedlist::sim::{Damage, SymbolChannel};
use reedlist::{Code, Decoder};

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const PACKETS: usize = 2000;
const PACKET_BYTES: usize = 188;
const DATAGRAM_BYTES: usize = 7 * PACKET_BYTES;
/// Ends the demonstration if a datagram goes missing.
const PATIENCE: Duration = Duration::from_secs(10);

fn main() -> Result<()> {
    let (code, packets) = (Code::preset("dvb")?, (0..PACKETS).flat_map(packet).collect::<Vec<u8>>());
    let ((transmitter, input), (output, viewer)) = (link()?, link()?);

    let decoder = Decoder::new(&code);
    let (deframer, assembler) = Framing::Dvb.halves(&decoder)?;
    let (submitter, receiver) = PipelineBuilder::new(decoder)
        .flush_delay(Duration::from_millis(2))
        .budget(Duration::from_micros(1))
        .messages(false)
        .keep_received(true)
        .spawn()?;
    let monitor = receiver.monitor();

    let (sync, seen) = thread::scope(|scope| -> Result<_> {
        let sending = scope.spawn(|| transmit(&code, &packets, &transmitter));
        let reading = scope.spawn(|| ingest(&input, deframer, submitter));
        let writing = scope.spawn(|| emit(receiver, assembler, &output));
        let mut seen = Vec::new();
        each_datagram(&viewer, |bytes| {
            seen.extend_from_slice(bytes);
            Ok(())
        })?;
        sending.join().expect("no panic").and(writing.join().expect("no panic"))?;
        Ok((reading.join().expect("no panic")?, seen))
    })?;

    println!("{sync:#?}\n{:#?}", monitor.counters());
    assert!(seen == packets, "the viewer did not get every packet intact");
    println!("the viewer got all {PACKETS} packets intact");
    Ok(())
}

/// The server's input thread: finds the words in the datagrams, and submits them.
fn ingest(socket: &UdpSocket, mut deframer: Deframer, mut submitter: Submitter) -> Result<SyncCounters> {
    let mut words = Words::default();
    each_datagram(socket, |bytes| {
        deframer.push(bytes, None, &mut words)?;
        submitter.submit(&words.symbols, words.erasures.as_deref(), 0)?;
        words.clear();
        Ok(())
    })?;
    let sync = deframer.finish(&mut words)?;
    submitter.submit(&words.symbols, words.erasures.as_deref(), 0)?;
    Ok(sync)
}

/// The server's output thread: descrambles the decoded words, flags the lost ones, and sends the packets on.
fn emit(receiver: Receiver, mut assembler: Assembler, socket: &UdpSocket) -> Result<()> {
    let mut packets = Vec::new();
    for batch in receiver {
        let batch = batch?;
        packets.clear();
        assembler.push(
            Decoded::new(batch.received(), batch.erasures(), batch.words(), batch.outcomes()),
            &mut packets,
        )?;
        packets.chunks(DATAGRAM_BYTES).try_for_each(|datagram| socket.send(datagram).map(drop))?;
    }
    Ok(socket.send(&[]).map(drop)?)
}

/// Sends the packets through a channel that damages one byte in 200, at about 5 Mb/s.
fn transmit(code: &Code, packets: &[u8], socket: &UdpSocket) -> Result<()> {
    let (mut framer, mut wire) = (Framer::new(Framing::Dvb, code)?, Vec::new());
    framer.push(packets, &mut wire)?;
    framer.finish(&mut wire)?;
    SymbolChannel::new(code, 1, Damage::Rate(0.005), 1)?.transmit(&mut wire)?;
    for datagram in wire.chunks(DATAGRAM_BYTES).chain([&[][..]]) {
        socket.send(datagram)?;
        thread::sleep(Duration::from_millis(2));
    }
    Ok(())
}

fn packet(index: usize) -> Vec<u8> {
    let header = [0x47, 0x01, 0x00, 0x10 | (index % 16) as u8];
    [&header, format!("{index:>184}").as_bytes()].concat()
}

/// A sending socket that is connected to a receiving one, both on loopback.
fn link() -> Result<(UdpSocket, UdpSocket)> {
    let (sender, receiver) = (UdpSocket::bind("127.0.0.1:0")?, UdpSocket::bind("127.0.0.1:0")?);
    sender.connect(receiver.local_addr()?)?;
    receiver.set_read_timeout(Some(PATIENCE))?;
    Ok((sender, receiver))
}

/// An empty datagram ends the stream.
fn each_datagram(socket: &UdpSocket, mut handle: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
    let mut buffer = [0; DATAGRAM_BYTES];
    loop {
        match socket.recv(&mut buffer)? {
            0 => return Ok(()),
            length => handle(&buffer[..length])?,
        }
    }
}
