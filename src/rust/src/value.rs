//! R's values in a form that other threads may hold.

use std::borrow::Cow;

use cgdro_core::{Error, Matrix, Result, Table, Vector};

/// A request. Doubles are read in place; integers and logicals are copied.
pub enum Input {
    Null,
    Numbers { values: Cow<'static, [f64]>, shape: (usize, usize) },
    Text(String),
    List(Vec<(String, Input)>),
}

impl Input {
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

/// Indices as R's positions.
pub fn positions(indices: &[usize]) -> Vec<f64> {
    indices.iter().map(|&index| (index + 1) as f64).collect()
}

/// Flags as ones and zeros.
pub fn flags(flags: &[bool]) -> Vec<f64> {
    flags.iter().map(|&flag| f64::from(u8::from(flag))).collect()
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
