//! `reedlist_code`, and encoding.

use std::ffi::{c_char, c_int};
use std::sync::OnceLock;

use super::boundary::{choice, create, destroy, guard, input, optional_text, output, required, sized};
use crate::code::{Basis, Code, Encoder, Encoding, Order};
use crate::error::Error;

pub struct CodeHandle {
    pub code: Code,
    encoder: OnceLock<Encoder>,
}

impl From<Code> for CodeHandle {
    fn from(code: Code) -> Self {
        Self { code, encoder: OnceLock::new() }
    }
}

#[repr(C)]
struct Params {
    size: usize,
    n: u32,
    k: u32,
    bits: u32,
    polynomial: u32,
    first_root: u32,
    root_step: u32,
    basis: u32,
    order: u32,
    encoding: u32,
    matrix: *const u16,
    fill: *const u16,
    fill_count: usize,
    punctured: *const u16,
    punctured_count: usize,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn reedlist_code_preset(name: *const c_char) -> *mut CodeHandle {
    // SAFETY: the header asks for a string.
    create(|| Ok(Code::preset(&required("preset name", unsafe { optional_text(name) })?)?.into()))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn reedlist_code_new(params: *const Params) -> *mut CodeHandle {
    create(|| {
        // SAFETY: the header asks for a struct that states its size, and the lengths of its arrays.
        let (params, fill, punctured) = unsafe {
            let params = sized("code parameters", params)?;
            let fill = input("fill", params.fill, params.fill_count, 1)?;
            (params, fill, input("punctured positions", params.punctured, params.punctured_count, 1)?)
        };
        let mut builder = Code::builder()
            .n(params.n as usize)
            .k(params.k as usize)
            .bits(params.bits)
            .first_root(params.first_root as usize)
            .root_step(params.root_step as usize)
            .basis(choice("basis", params.basis, &[Basis::Conventional, Basis::Dual])?)
            .order(choice("order", params.order, &[Order::HighFirst, Order::LowFirst])?)
            .fill(fill.iter().copied())
            .punctured(punctured.iter().map(|&position| position.into()));
        if params.polynomial != 0 {
            builder = builder.polynomial(params.polynomial);
        }
        let encodings =
            [Encoding::Systematic, Encoding::Polynomial, Encoding::Evaluation, Encoding::Matrix(Vec::new())];
        let mut encoding = choice("encoding", params.encoding, &encodings)?;
        if let Encoding::Matrix(rows) = &mut encoding {
            let code = builder.clone().build()?;
            code.check_matrix_size()?;
            // SAFETY: the header asks for k rows of n entries.
            let entries = unsafe { input("matrix", params.matrix, code.k(), code.n()) }?;
            rows.extend(entries.chunks(code.n()).map(<[u16]>::to_vec));
        } else if !params.matrix.is_null() {
            return Err(Error::parameter("encoding", params.encoding, "a matrix needs REEDLIST_MATRIX"));
        }
        Ok(builder.encoding(encoding).build()?.into())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn reedlist_code_free(code: *mut CodeHandle) {
    // SAFETY: the header asks for a handle of ours, or NULL.
    unsafe { destroy(code) }
}

#[unsafe(no_mangle)]
extern "C" fn reedlist_code_n(code: Option<&CodeHandle>) -> usize {
    code.map_or(0, |handle| handle.code.n())
}

#[unsafe(no_mangle)]
extern "C" fn reedlist_code_k(code: Option<&CodeHandle>) -> usize {
    code.map_or(0, |handle| handle.code.k())
}

#[unsafe(no_mangle)]
extern "C" fn reedlist_code_bits(code: Option<&CodeHandle>) -> usize {
    code.map_or(0, |handle| handle.code.bits() as usize)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn reedlist_encode(
    code: Option<&CodeHandle>,
    messages: *const u8,
    count: usize,
    words: *mut u8,
) -> c_int {
    guard(-1, || {
        let CodeHandle { code, encoder } = required("code", code)?;
        // SAFETY: the header asks for `count` messages, and separate room for as many words.
        let (messages, words) = unsafe {
            (
                input("messages", messages, count, code.message_bytes())?,
                output("words", words, count, code.word_bytes())?,
            )
        };
        encoder.get_or_init(|| Encoder::new(code)).encode(messages, words).map(|()| 0)
    })
}
