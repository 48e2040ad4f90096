//! R objects as requests.

use std::borrow::Cow;
use std::ffi::{c_int, CStr};

use cgdro_core::kernel::memory::check_room;
use cgdro_core::Result;
use extendr_api::{GetSexp, Robj};

use crate::r_api::*;
use crate::value::Input;

/// `request` in a form that other threads may read. Only R's own thread may call it.
///
/// # Safety
/// The caller must keep `request` protected, and unchanged, for as long as the result lives. R never moves a vector, so
/// that keeps the borrowed numbers in place.
pub unsafe fn from_r(request: &Robj) -> Result<Input> {
    convert(request.get().cast())
}

unsafe fn convert(object: Sexp) -> Result<Input> {
    let values = match TYPEOF(object) {
        REALSXP => Cow::Borrowed(elements(object, REAL)),
        INTSXP => copy(elements(object, INTEGER), f64::from)?,
        // A missing flag is false.
        LGLSXP => copy(elements(object, LOGICAL), |flag| f64::from(flag == 1))?,
        STRSXP if Rf_xlength(object) == 1 => return Ok(Input::Text(string(object, 0))),
        VECSXP => return list(object),
        _ => return Ok(Input::Null),
    };
    let shape = matrix_shape(object).unwrap_or((values.len(), 1));
    Ok(Input::Numbers { values, shape })
}

/// `start` must be R's accessor for the type of `vector`.
unsafe fn elements<T>(vector: Sexp, start: unsafe extern "C" fn(Sexp) -> *mut T) -> &'static [T] {
    match Rf_xlength(vector) {
        // The address of an empty vector's data need not be aligned.
        0 => &[],
        length => std::slice::from_raw_parts(start(vector), length as usize),
    }
}

/// R's own thread cannot wait for memory, so it asks first.
fn copy(values: &[c_int], to_double: impl Fn(c_int) -> f64) -> Result<Cow<'static, [f64]>> {
    check_room(values.len() * size_of::<f64>())?;
    Ok(values.iter().copied().map(to_double).collect())
}

unsafe fn matrix_shape(object: Sexp) -> Option<(usize, usize)> {
    let dimensions = attribute(object, c"dim")?;
    match *elements(dimensions, INTEGER) {
        [rows, columns] => Some((rows as usize, columns as usize)),
        _ => None,
    }
}

unsafe fn list(object: Sexp) -> Result<Input> {
    let names = attribute(object, c"names");
    let field = |index| {
        let name = names.map_or_else(String::new, |names| string(names, index));
        Ok((name, convert(VECTOR_ELT(object, index))?))
    };
    (0..Rf_xlength(object)).map(field).collect::<Result<_>>().map(Input::List)
}

unsafe fn attribute(object: Sexp, name: &CStr) -> Option<Sexp> {
    let value = Rf_getAttrib(object, Rf_install(name.as_ptr()));
    (TYPEOF(value) != NILSXP).then_some(value)
}

unsafe fn string(strings: Sexp, index: isize) -> String {
    CStr::from_ptr(R_CHAR(STRING_ELT(strings, index))).to_string_lossy().into_owned()
}
