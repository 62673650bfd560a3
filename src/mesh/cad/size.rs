//! How long the edges of a model's mesh are.

use super::Request;
use super::inventory::Selection;
use crate::error::{Error, Result};
use crate::mesh::geometry::triangle;
use crate::mesh::topology::require_room;
use crate::mesh::{FEWEST_TRIANGLES, MOST_BY_DEFAULT};
use crate::physics::ranging::three_digits;

/// For a model that is only described, with no frequency.
const DESCRIBED_TRIANGLES: f64 = 5000.0;
/// Edges round a full turn of a curved face, by default and with a given `edge`.
const EDGES_PER_TURN: [u32; 2] = [16, 10];
/// Curvature shortens an edge by no more than this, so that fillets and holes stay cheap.
const MOST_REFINEMENT: [f64; 2] = [3.0, 2.0];
/// The widest gap that is sewn, as fractions of the model's diagonal and of an edge.
const SEWING: [f64; 2] = [1e-4, 1e-2];

/// In the millimetres of OpenCASCADE.
pub struct Sizes {
    pub edge: f64,
    pub shortest: f64,
    pub edges_per_turn: u32,
    pub sewing_gap: f64,
    /// Without those that curvature adds.
    pub triangles: f64,
}

impl Sizes {
    /// `metres` is the length of a millimetre once it is placed.
    pub fn new(request: &Request, chosen: &Selection, metres: f64, room: usize) -> Result<Self> {
        let (area, extent) = (chosen.area, chosen.bounds.size());
        if !(area > 0.0 && area.is_finite() && extent.is_finite()) {
            return Err(Error::Input("its faces have no finite area".into()));
        }
        let edge = match request.edge {
            Some(edge) if request.edge_is_given => edge,
            Some(edge) => edge.min(triangle::edge_for(area, FEWEST_TRIANGLES)),
            None => triangle::edge_for(area, DESCRIBED_TRIANGLES),
        } / request.density;
        let triangles = area / (triangle::EQUILATERAL_AREA * edge * edge);
        let size = format!(
            "it is about {} m long, and its edges would be {} m",
            three_digits(extent.max_element() * metres),
            three_digits(edge * metres)
        );
        require_room(triangles, room)
            .map_err(|error| error.reword(|cause| format!("{size}: {cause}, and `unit`")))?;
        if triangles > MOST_BY_DEFAULT && !request.edge_is_given {
            return Err(Error::Input(format!(
                "{size}, which makes {triangles:.1e} triangles. Check `unit`, `scale` and the \
                 frequency; if the size is meant, give `edge`"
            )));
        }
        let choice = usize::from(request.edge_is_given);
        Ok(Self {
            edge,
            shortest: edge / MOST_REFINEMENT[choice],
            edges_per_turn: (f64::from(EDGES_PER_TURN[choice]) * request.density).round() as u32,
            sewing_gap: (SEWING[0] * extent.length()).min(SEWING[1] * edge),
            triangles,
        })
    }
}
