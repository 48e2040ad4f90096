//! The part of R's C interface that requests and results go through.
//!
//! extendr registers each object that it touches, which would take longer than a small task. And its frames own things,
//! so R may not jump out of them.

use std::ffi::{c_char, c_int, c_uint, c_void};

/// An R object, whose layout is R's own.
pub type Sexp = *mut c_void;

pub const NILSXP: c_uint = 0;
pub const LGLSXP: c_uint = 10;
pub const INTSXP: c_uint = 13;
pub const REALSXP: c_uint = 14;
pub const STRSXP: c_uint = 16;
pub const VECSXP: c_uint = 19;
pub const CE_UTF8: c_int = 1;

extern "C" {
    pub fn INTEGER(object: Sexp) -> *mut c_int;
    pub fn LOGICAL(object: Sexp) -> *mut c_int;
    pub fn R_CHAR(text: Sexp) -> *const c_char;
    pub fn R_tryCatchError(
        body: unsafe extern "C" fn(*mut c_void) -> Sexp,
        body_data: *mut c_void,
        handler: unsafe extern "C" fn(Sexp, *mut c_void) -> Sexp,
        handler_data: *mut c_void,
    ) -> Sexp;
    pub fn REAL(object: Sexp) -> *mut f64;
    pub fn Rf_allocMatrix(kind: c_uint, rows: c_int, columns: c_int) -> Sexp;
    pub fn Rf_allocVector(kind: c_uint, length: isize) -> Sexp;
    pub fn Rf_getAttrib(object: Sexp, name: Sexp) -> Sexp;
    pub fn Rf_install(name: *const c_char) -> Sexp;
    pub fn Rf_mkCharLenCE(text: *const c_char, length: c_int, encoding: c_int) -> Sexp;
    pub fn Rf_protect(object: Sexp) -> Sexp;
    pub fn Rf_setAttrib(object: Sexp, name: Sexp, value: Sexp) -> Sexp;
    pub fn Rf_unprotect(count: c_int);
    pub fn Rf_xlength(object: Sexp) -> isize;
    pub fn SET_STRING_ELT(object: Sexp, index: isize, value: Sexp);
    pub fn SET_VECTOR_ELT(object: Sexp, index: isize, value: Sexp) -> Sexp;
    pub fn STRING_ELT(object: Sexp, index: isize) -> Sexp;
    pub fn TYPEOF(object: Sexp) -> c_uint;
    pub fn VECTOR_ELT(object: Sexp, index: isize) -> Sexp;
}
