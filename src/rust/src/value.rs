//! R's values in a form that other threads may hold.

use std::borrow::Cow;

use cgdro_core::kernel::memory::check_room;
use cgdro_core::{Error, Matrix, Result, Table, Vector};
use extendr_api::{Attributes, Conversions, Rinternals, Robj};

/// A request. Doubles are read in place; integers and logicals are copied.
pub enum Input {
    Null,
    Numbers { values: Cow<'static, [f64]>, shape: (usize, usize) },
    Text(String),
    List(Vec<(String, Input)>),
}

impl Input {
    /// # Safety
    /// The caller must keep `object` protected, and unchanged, for as long as the result lives.
    pub unsafe fn borrow(object: &Robj) -> Result<Self> {
        let values = if let Some(values) = object.as_real_slice() {
            // R never moves a vector, so the caller's promise covers this lifetime.
            Cow::Borrowed(std::slice::from_raw_parts(values.as_ptr(), values.len()))
        } else if let Some(values) = object.as_integer_slice() {
            copy(values, |&value| f64::from(value))?
        } else if let Some(values) = object.as_logical_slice() {
            copy(values, |value| f64::from(u8::from(value.is_true())))?
        } else if let Some(list) = object.as_list().filter(|_| !object.is_null()) {
            let mut names = list.names().into_iter().flatten();
            let name_and_borrow = |item| Ok((names.next().unwrap_or("").to_owned(), Self::borrow(&item)?));
            return list.values().map(name_and_borrow).collect::<Result<_>>().map(Self::List);
        } else {
            return Ok(object.as_str().map_or(Self::Null, |text| Self::Text(text.to_owned())));
        };
        let shape = match object.get_attrib("dim").as_ref().and_then(Robj::as_integer_slice) {
            Some(&[rows, columns]) => (rows as usize, columns as usize),
            _ => (values.len(), 1),
        };
        Ok(Self::Numbers { values, shape })
    }

    /// A list's field, unless it is absent or `NULL`.
    pub fn optional(&self, name: &str) -> Option<&Self> {
        let Self::List(fields) = self else { return None };
        fields.iter().find(|(own, value)| own == name && !matches!(value, Self::Null)).map(|(_, value)| value)
    }

    /// What `read` makes of the field `name`, if there is one.
    pub fn maybe<'a, T>(&'a self, name: &str, read: impl FnOnce(&'a Self, &str) -> Result<T>) -> Result<Option<T>> {
        self.optional(name).map(|_| read(self, name)).transpose()
    }

    pub fn field(&self, name: &str) -> Result<&Self> {
        self.optional(name).ok_or_else(|| malformed(name))
    }

    /// Converts each item of the list `name`.
    pub fn each<'a, T>(&'a self, name: &str, convert: impl Fn(&'a Self) -> Result<T>) -> Result<Vec<T>> {
        match self.field(name)? {
            Self::List(items) => items.iter().map(|(_, item)| convert(item)).collect(),
            _ => Err(malformed(name)),
        }
    }

    pub fn text(&self, name: &str) -> Result<&str> {
        match self.field(name)? {
            Self::Text(text) => Ok(text),
            _ => Err(malformed(name)),
        }
    }

    /// The option that the string `name` picks.
    pub fn choice<T: Copy>(&self, name: &str, options: &[(&str, T)]) -> Result<T> {
        let text = self.text(name)?;
        options.iter().find(|(own, _)| *own == text).map(|&(_, option)| option).ok_or_else(|| unknown(name, text))
    }

    pub fn table(&self, name: &str) -> Result<Table<'_>> {
        match self.field(name)? {
            Self::Numbers { values, shape } => Table::new(values, shape.0, shape.1),
            _ => Err(malformed(name)),
        }
    }

    pub fn numbers(&self, name: &str) -> Result<&[f64]> {
        match self.field(name)? {
            Self::Numbers { values, .. } => Ok(values),
            _ => Err(malformed(name)),
        }
    }

    pub fn vector(&self, name: &str) -> Result<Vector> {
        self.numbers(name).map(Vector::from_column_slice)
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        match self.numbers(name)? {
            &[number] if !number.is_nan() => Ok(number),
            _ => Err(malformed(name)),
        }
    }

    pub fn count(&self, name: &str) -> Result<usize> {
        self.number(name).map(|number| number as usize)
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        self.number(name).map(|number| number == 1.0)
    }

    /// R's positions, which start at one, as indices.
    pub fn indices(&self, name: &str) -> Result<Vec<usize>> {
        let index = |&position: &f64| (position as usize).checked_sub(1).ok_or_else(|| malformed(name));
        self.numbers(name)?.iter().map(index).collect()
    }
}

/// R's own thread cannot wait for memory, so it asks first.
fn copy<T>(values: &[T], convert: impl Fn(&T) -> f64) -> Result<Cow<'static, [f64]>> {
    check_room(values.len() * size_of::<f64>())?;
    Ok(values.iter().map(convert).collect())
}

/// Indices as R's positions.
pub fn positions(indices: &[usize]) -> Vec<f64> {
    indices.iter().map(|&index| (index + 1) as f64).collect()
}

pub fn malformed(name: &str) -> Error {
    Error::Invalid(format!("`{name}` is missing or malformed"))
}

pub fn unknown(name: &str, text: &str) -> Error {
    Error::Invalid(format!("`{name}` cannot be \"{text}\""))
}

/// A result, which becomes an R object on the main thread.
pub enum Output {
    Null,
    Numbers(Vec<f64>),
    Matrix(Matrix),
    Text(String),
    List(Vec<Output>),
    Record(Vec<(&'static str, Output)>),
}

/// A named list.
macro_rules! record {
    ($($name:ident: $value:expr),* $(,)?) => {
        $crate::value::Output::Record(vec![$((stringify!($name), $value.into())),*])
    };
}
pub(crate) use record;

macro_rules! conversions {
    ($($kind:ty => |$value:ident| $output:expr;)*) => {$(
        impl From<$kind> for Output {
            fn from($value: $kind) -> Self {
                $output
            }
        }
    )*};
}

conversions! {
    f64 => |number| Self::Numbers(vec![number]);
    usize => |count| Self::Numbers(vec![count as f64]);
    Vec<f64> => |values| Self::Numbers(values);
    Vector => |vector| Self::Numbers(vector.data.into());
    Matrix => |matrix| Self::Matrix(matrix);
    &str => |text| Self::Text(text.to_owned());
}

impl<T: Into<Output>> From<Option<T>> for Output {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl<T: Into<Output>> FromIterator<T> for Output {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}
