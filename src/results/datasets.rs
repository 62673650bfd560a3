//! HDF5 datasets that always carry their units and the names of their axes.

use hdf5::types::VarLenUnicode;
use hdf5::{Group, H5Type, Location, Result};

/// The name and length of an axis.
pub type Axis = (&'static str, usize);

/// The `units` of counts and ratios.
pub const DIMENSIONLESS: &str = "1";
/// The `units` of names and text.
pub const NO_UNITS: &str = "";

/// A UTF-8 string. HDF5 ends one at NUL, so that character is replaced.
pub fn text(value: &str) -> Result<VarLenUnicode> {
    let parsed = value.replace('\0', "\u{fffd}").parse::<VarLenUnicode>();
    parsed.map_err(|error| error.to_string().into())
}

pub fn put_attribute<T: H5Type>(owner: &Location, name: &str, value: &T) -> Result<()> {
    owner.new_attr::<T>().create(name)?.write_scalar(value)
}

pub fn put_text_attribute(owner: &Location, name: &str, value: &str) -> Result<()> {
    put_attribute(owner, name, &text(value)?)
}

/// θ and φ in degrees.
pub fn put_angles_attribute(owner: &Location, name: &str, angles: [f64; 2]) -> Result<()> {
    let attribute = owner.new_attr::<f64>().shape(2).create(name)?;
    attribute.write_raw(angles.as_slice())
}

/// Stores row-major `values`. Without axes the dataset is a scalar.
pub fn put<T: H5Type>(
    group: &Group,
    name: &str,
    units: &str,
    axes: &[Axis],
    values: &[T],
) -> Result<()> {
    let (names, shape): (Vec<&str>, Vec<usize>) = axes.iter().copied().unzip();
    if shape.iter().product::<usize>() != values.len() {
        let (place, count) = (group.name(), values.len());
        return Err(format!("{name} in {place} has {count} values for the shape {shape:?}").into());
    }
    let dataset = group.new_dataset::<T>().shape(shape).create(name)?;
    if !values.is_empty() {
        dataset.write_raw(values)?;
    }
    put_text_attribute(&dataset, "units", units)?;
    put_text_attribute(&dataset, "axes", &names.join(","))
}

/// Stores `values` along one axis.
pub fn put_list<T: H5Type>(
    group: &Group,
    name: &str,
    units: &str,
    axis: &'static str,
    values: &[T],
) -> Result<()> {
    put(group, name, units, &[(axis, values.len())], values)
}

/// Stores strings along one axis.
pub fn put_names(
    group: &Group,
    name: &str,
    axis: &'static str,
    values: &[impl AsRef<str>],
) -> Result<()> {
    let values: Result<Vec<_>> = values.iter().map(|value| text(value.as_ref())).collect();
    put_list(group, name, NO_UNITS, axis, &values?)
}
