//! The schemas of `[parameters]` and `[sweep]`, which are read before the other tables.

use schemars::{Schema, SchemaGenerator, json_schema};
use serde::de::IgnoredAny;
use serde::{Deserialize, Deserializer};

pub fn skip<'de, D: Deserializer<'de>>(deserializer: D) -> Result<(), D::Error> {
    IgnoredAny::deserialize(deserializer).map(drop)
}

pub fn parameters_schema(_: &mut SchemaGenerator) -> Schema {
    json_schema!({
        "title": "`[parameters]`", "type": "object", "additionalProperties": { "type": "number" }
    })
}

pub fn sweep_schema(_: &mut SchemaGenerator) -> Schema {
    json_schema!({ "title": "`[sweep]`", "type": "object" })
}
