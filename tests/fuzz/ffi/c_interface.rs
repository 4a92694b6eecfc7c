//! The C functions with any parameters and data, on heap buffers of exactly the documented sizes.
#![no_main]

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::{null, null_mut};

use arbitrary::Arbitrary;
use reedlist_fuzz::bytes;

#[repr(C)]
struct List(*const u16, usize);

#[repr(C)]
struct Params {
    size: usize,
    /// n, k, bits, polynomial, first root, root step, basis, order and encoding.
    numbers: [u32; 9],
    matrix: *const u16,
    lists: [List; 2],
}

#[repr(C)]
struct Options {
    size: usize,
    radius: i32,
    effort: u32,
    names: [*const c_char; 2],
}

unsafe extern "C" {
    fn reedlist_last_error() -> *const c_char;
    fn reedlist_code_new(params: *const Params) -> *mut c_void;
    fn reedlist_code_free(code: *mut c_void);
    fn reedlist_encode(code: *const c_void, messages: *const u8, count: usize, words: *mut u8) -> c_int;
    fn reedlist_decoder_new(code: *const c_void, options: *const Options) -> *mut c_void;
    fn reedlist_decoder_free(decoder: *mut c_void);
    fn reedlist_decode(
        decoder: *mut c_void,
        words: *mut u8,
        count: usize,
        erasures: *const u8,
        messages: *mut u8,
        outcomes: *mut u16,
    ) -> isize;
    fn reedlist_decode_soft_f32(
        decoder: *mut c_void,
        values: *const f32,
        count: usize,
        erasures: *const u8,
        words: *mut u8,
        messages: *mut u8,
        outcomes: *mut u16,
    ) -> isize;
    fn init_rs_char(
        bits: c_int,
        polynomial: c_int,
        first_root: c_int,
        step: c_int,
        parity: c_int,
        pad: c_int,
    ) -> *mut c_void;
    fn encode_rs_char(rs: *mut c_void, data: *const u8, parity: *mut u8);
    fn decode_rs_char(rs: *mut c_void, data: *mut u8, positions: *mut c_int, erased: c_int) -> c_int;
    fn free_rs_char(rs: *mut c_void);
}

#[derive(Arbitrary, Debug)]
enum Case {
    Ours {
        numbers: [u8; 9],
        lists: [Option<u16>; 2],
        radius: i8,
        count: u8,
        seed: u32,
        damage: Vec<(u8, u8)>,
        values: Vec<f32>,
    },
    Libfec {
        numbers: [i8; 5],
        polynomial: i16,
        seed: u32,
        damage: Vec<(u8, u8)>,
        erased: Vec<i8>,
    },
}

fn spoil(words: &mut [u8], damage: &[(u8, u8)]) {
    damage.iter().for_each(|&(at, difference)| words[usize::from(at) % words.len()] ^= difference);
}

libfuzzer_sys::fuzz_target!(|case: Case| {
    match case {
        Case::Ours { numbers, lists, radius, count, seed, damage, values } => {
            let limits = [40, 40, 12, 2, 255, 9, 3, 3, 5];
            let numbers: [u32; 9] = std::array::from_fn(|at| u32::from(numbers[at] % limits[at]));
            let [n, k, bits] = [0, 1, 2].map(|at| numbers[at] as usize);
            let (width, count, matrix) = (bits.div_ceil(8), 1 + usize::from(count % 20), vec![1; n * k]);
            let lists = lists.each_ref().map(|list| List(list.as_slice().as_ptr(), list.as_slice().len()));
            let matrix = if numbers[8] >= 3 { matrix.as_ptr() } else { null() };
            let params = Params { size: size_of::<Params>(), numbers, matrix, lists };
            let options = Options {
                size: size_of::<Options>(),
                radius: (radius % 4).into(),
                effort: 1,
                names: [null(); 2],
            };
            let mut messages: Vec<u8> = bytes(seed).map(|byte| byte & 1).take(count * k * width).collect();
            let (mut words, mut outcomes) = (vec![0; count * n * width], vec![0; 4 * count]);
            let mask: Vec<u8> = bytes(seed).map(|byte| u8::from(byte < 9)).take(count * n).collect();
            let values: Vec<f32> = values.iter().chain(&[1.0]).copied().cycle().take(n * bits).collect();
            // SAFETY: each buffer has the size that the header asks for, and each handle is freed once.
            unsafe {
                let code = reedlist_code_new(&params);
                let decoder = reedlist_decoder_new(code, &options);
                if !decoder.is_null() {
                    assert_eq!(reedlist_encode(code, messages.as_ptr(), count, words.as_mut_ptr()), 0);
                    spoil(&mut words, &damage);
                    let (words, messages) = (words.as_mut_ptr(), messages.as_mut_ptr());
                    assert!(
                        reedlist_decode(
                            decoder,
                            words,
                            count,
                            mask.as_ptr(),
                            messages,
                            outcomes.as_mut_ptr()
                        ) <= count as isize
                    );
                    assert!(
                        reedlist_decode_soft_f32(
                            decoder,
                            values.as_ptr(),
                            1,
                            mask.as_ptr(),
                            words,
                            messages,
                            null_mut()
                        ) >= 0
                    );
                }
                reedlist_decoder_free(decoder);
                reedlist_code_free(code);
            }
        }
        Case::Libfec { numbers, polynomial, seed, damage, erased } => {
            let [bits, first_root, step, parity, pad] = numbers.map(c_int::from);
            // SAFETY: each buffer has the size that libfec's manual asks for, and the handle is freed once.
            unsafe {
                let rs = init_rs_char(bits % 10, polynomial.into(), first_root, step, parity, pad);
                if !rs.is_null() {
                    let (n, parity) = (((1 << (bits % 10)) - 1 - pad) as usize, parity as usize);
                    let mut word: Vec<u8> = bytes(seed).map(|byte| byte & 3).take(n).collect();
                    let (data, check) = word.split_at_mut(n - parity);
                    encode_rs_char(rs, data.as_ptr(), check.as_mut_ptr());
                    spoil(&mut word, &damage);
                    let mut positions: Vec<c_int> = erased
                        .iter()
                        .map(|&at| at.into())
                        .chain(std::iter::repeat(0))
                        .take(parity.max(erased.len()))
                        .collect();
                    assert!(
                        decode_rs_char(rs, word.as_mut_ptr(), positions.as_mut_ptr(), erased.len() as c_int)
                            <= parity as c_int
                    );
                }
                free_rs_char(rs);
            }
        }
    }
    // SAFETY: the function always gives a string.
    assert!(!unsafe { CStr::from_ptr(reedlist_last_error()) }.to_bytes().starts_with(b"internal error"));
});
