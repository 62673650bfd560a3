//! Changes to a problem's parts that follow from their materials: how finely they are meshed, and layers as bodies.

use super::{Face, Fill, Finish, Geometry, Medium, Part, Problem, Shape};
use crate::physics::wavenumber;

impl Problem {
    /// Lets the default edge on lossy or thin bodies follow the waves along them, and not those inside.
    ///
    /// Sources nearby do excite those inside, and metal can guide them along a slab.
    pub fn follow_surface_waves(&mut self) {
        if self.has_feeds() || self.has_negative_media() {
            return;
        }
        let has_metal = |part: &Part| part.fill.as_ref().is_none_or(|fill| !fill.metal.is_empty());
        let are_alone = !self.parts.iter().any(has_metal) && self.ground.is_none();
        // Slabs may lie on each other.
        let together: Option<f64> = self.parts.iter().map(thickness).sum();
        let slab = together.filter(|_| are_alone);
        let of_medium = |medium: &Medium| along_surface(medium, &self.frequencies, slab);
        let indices = Vec::from_iter([1.0].into_iter().chain(self.media.iter().map(of_medium)));
        for part in &mut self.parts {
            let Some(along) = part.fill.as_ref().map(|fill| indices[fill.region]) else { continue };
            if along < part.index {
                // What is left of the waves inside is at the edges.
                (part.index, part.rows) = (along, u8::from(part.repair && part.has_default_edge()));
            }
        }
    }

    /// Undoes that. Saved pieces may be of such a mesh.
    pub fn with_inner_wavelengths(&self) -> Self {
        let mut problem = self.clone();
        for part in problem.parts.iter_mut().filter(|part| part.faces.is_empty()) {
            let Some(fill) = &part.fill else { continue };
            (part.index, part.rows) =
                (self.material(fill.region, self.highest_frequency()).mesh_index(), 0);
        }
        problem
    }

    /// Replaces the layers of some finishes, each of whole parts, by bodies.
    pub fn build_layers(&mut self, finishes: &[usize]) {
        let (hertz, has_feeds) = (self.highest_frequency(), self.has_feeds());
        for &index in finishes.iter().rev() {
            let finish = &self.finishes[index];
            let Finish { key, parts, layers, .. } = finish.clone();
            let (mut depth, mut faces) =
                (if finish.is_sheet() { -0.5 * finish.thickness() } else { 0.0 }, Vec::new());
            for layer in layers.iter().rev() {
                let medium = self.media.iter().position(|own| own.name == layer.medium.name);
                faces.push(Face { depth, region: Some(medium.map_or(0, |own| own + 1)) });
                depth += layer.thickness;
            }
            faces.push(Face { depth, region: finish.is_sheet().then_some(0) });
            // On metal a layer guides as one twice as thick does.
            let slab = finish.thickness() * if finish.is_sheet() { 1.0 } else { 2.0 };
            let index_of = |medium: &Medium| match has_feeds {
                true => medium.greatest_index(&self.frequencies, |own, _| own.mesh_index()),
                false => along_surface(medium, &self.frequencies, Some(slab)),
            };
            let along = layers.iter().map(|layer| index_of(&layer.medium)).fold(1.0, f64::max);
            let fill = Fill { key, region: faces[0].region.unwrap_or(0), metal: Vec::new() };
            for part in &mut self.parts[parts] {
                (part.fill, part.faces, part.index) = (Some(fill.clone()), faces.clone(), along);
            }
            match self.finishes[index]
                .metal
                .is_some_and(|metal| metal.relative_impedance(hertz).norm() > 0.0)
            {
                true => self.finishes[index].layers.clear(),
                false => drop(self.finishes.remove(index)),
            }
        }
    }
}

/// The index to mesh a body for, which may be a slab of at most this thickness in metres.
fn along_surface(medium: &Medium, frequencies: &[f64], slab: Option<f64>) -> f64 {
    medium.greatest_index(frequencies, |own, hertz| {
        own.surface_index(slab.map(|metres| metres * wavenumber(hertz)))
    })
}

/// In metres, if its shape tells.
fn thickness(part: &Part) -> Option<f64> {
    let own = match part.geometry {
        Geometry::Shape { shape: Shape::Box { size: [x, y, z] }, .. } => x.min(y).min(z),
        Geometry::Shape { shape: Shape::Cylinder { radius, height }, .. } => {
            height.min(2.0 * radius)
        }
        _ => return None,
    };
    Some(own * part.transform.matrix3.x_axis.length())
}
