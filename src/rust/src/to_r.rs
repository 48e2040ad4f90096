//! Results as R objects.
//!
//! When R cannot allocate, it jumps out of whatever called it. So the conversion runs under R's own handler, in
//! frames that own nothing.

use std::ffi::{c_int, c_void};

use cgdro_core::kernel::prefer_large_pages;
use extendr_api::Robj;

use crate::r_api::*;
use crate::value::Output;

/// A result of up to this many bytes goes without the handler, which takes far longer to set than it does to copy.
/// Little is risked: an R that has not even this much room could not set the handler either, nor word an error.
const SMALL_BYTES: usize = 32 << 10;
/// About what R takes for an object beside its contents.
const HEADER_BYTES: usize = 64;

/// `output` in R's memory, or R's error condition if it does not fit there. Only R's own thread may call it.
pub fn to_r(mut output: Output) -> Robj {
    unsafe extern "C" fn body(output: *mut c_void) -> Sexp {
        convert(&mut *output.cast())
    }
    unsafe extern "C" fn handler(condition: Sexp, _: *mut c_void) -> Sexp {
        condition
    }
    // SAFETY: `output` outlives the call, and nothing else reads it meanwhile.
    unsafe {
        let object = Rf_protect(if bytes_in_r(&output) <= SMALL_BYTES {
            convert(&mut output)
        } else {
            R_tryCatchError(body, (&raw mut output).cast(), handler, std::ptr::null_mut())
        });
        let kept = Robj::from_sexp(object.cast());
        Rf_unprotect(1);
        kept
    }
}

fn bytes_in_r(output: &Output) -> usize {
    let contents = match output {
        Output::Null => 0,
        Output::Numbers(values) => size_of_val(values.as_slice()),
        Output::Matrix(matrix) => size_of_val(matrix.as_slice()),
        Output::Text(text) => text.len(),
        Output::List(items) => items.iter().map(bytes_in_r).sum(),
        Output::Record(fields) => fields.iter().map(|(_, value)| bytes_in_r(value)).sum(),
    };
    HEADER_BYTES + contents
}

/// Each part is freed once it is copied, so that a large result is never held twice.
unsafe fn convert(output: &mut Output) -> Sexp {
    let object = match output {
        Output::Null => Rf_allocVector(NILSXP, 0),
        Output::Numbers(values) => fill(Rf_allocVector(REALSXP, values.len() as isize), values),
        Output::Matrix(matrix) => {
            fill(Rf_allocMatrix(REALSXP, matrix.nrows() as c_int, matrix.ncols() as c_int), matrix.as_slice())
        }
        Output::Text(text) => strings([text.as_str()].into_iter()),
        Output::List(items) => list(items.iter_mut()),
        Output::Record(fields) => {
            let object = Rf_protect(list(fields.iter_mut().map(|(_, value)| value)));
            let names = Rf_protect(strings(fields.iter().map(|(name, _)| *name)));
            Rf_setAttrib(object, Rf_install(c"names".as_ptr()), names);
            Rf_unprotect(2);
            object
        }
    };
    *output = Output::Null;
    object
}

/// `object` must be a new vector of as many doubles as `values`.
unsafe fn fill(object: Sexp, values: &[f64]) -> Sexp {
    // The address of an empty vector's data need not be aligned.
    if !values.is_empty() {
        let copy = std::slice::from_raw_parts_mut(REAL(object), values.len());
        prefer_large_pages(copy);
        copy.copy_from_slice(values);
    }
    object
}

unsafe fn list<'a>(items: impl ExactSizeIterator<Item = &'a mut Output>) -> Sexp {
    let object = Rf_protect(Rf_allocVector(VECSXP, items.len() as isize));
    for (index, item) in items.enumerate() {
        SET_VECTOR_ELT(object, index as isize, convert(item));
    }
    Rf_unprotect(1);
    object
}

unsafe fn strings<'a>(texts: impl ExactSizeIterator<Item = &'a str>) -> Sexp {
    let object = Rf_protect(Rf_allocVector(STRSXP, texts.len() as isize));
    for (index, text) in texts.enumerate() {
        SET_STRING_ELT(object, index as isize, Rf_mkCharLenCE(text.as_ptr().cast(), text.len() as c_int, CE_UTF8));
    }
    Rf_unprotect(1);
    object
}
