//! E and H at points, at any distance from the body.

use super::exact::relative_error;
use super::{Scene, Study, plane_waves};
use crate::integrals::{Currents, PlaneWave};
use crate::job;
use crate::math::sphere::{Frame, along};
use crate::math::{C64, FREE_SPACE_IMPEDANCE, Vec3};
use crate::results::{FieldValues, Solution};

pub struct Fields<'a> {
    table: &'a job::Field,
    waves: Vec<PlaneWave>,
    /// The scattered E and η·H, and a number that is above zero on the surface. Indexed [wave][point].
    values: Vec<[C64; 7]>,
}

impl<'a> Fields<'a> {
    pub fn new(table: &'a job::Field) -> Self {
        let waves = plane_waves(table.illumination.from, &table.illumination.polarizations);
        Self { table, values: vec![Default::default(); waves.len() * table.points.len()], waves }
    }

    fn axes(&self, point: usize) -> [Vec3; 3] {
        if !self.table.spherical {
            return Vec3::AXES;
        }
        let frame = match &self.table.angles {
            Some(angles) => Frame::from_degrees(angles[point]),
            None => Frame::towards(self.table.points[point]),
        };
        [frame.radial, frame.theta, frame.phi]
    }
}

impl Study for Fields<'_> {
    fn waves(&self) -> Vec<PlaneWave> {
        self.waves.clone()
    }

    fn observe(&mut self, scene: &Scene, wave: usize, currents: &Currents) {
        let points: Vec<Vec3> =
            self.table.points.iter().map(|&point| point * scene.wavenumber).collect();
        let values = scene.radiator.near_field(currents, &points);
        self.values[wave * points.len()..][..points.len()].copy_from_slice(&values);
    }

    fn observations(&mut self) -> &mut [C64] {
        self.values.as_flattened_mut()
    }

    fn finish(mut self: Box<Self>, scene: &Scene, solution: &mut Solution) {
        scene.sum(self.values.as_flattened_mut());
        let points = &self.table.points;
        let mut contacts = (0..points.len()).filter(|&point| self.values[point][6].re > 0.0);
        if let Some(first) = contacts.next() {
            scene.monitor.warn(&format!(
                "field.{}: {} of the points, {:?} the first, lie on the surface, where the field jumps and on an edge \
                 has no value; move them off it",
                solution.fields.len(),
                1 + contacts.count(),
                points[first].to_array(),
            ));
        }
        if let Some(exact) = &scene.exact {
            let error = relative_error(self.values.len(), |sample| {
                (
                    [0, 1, 2].map(|axis| self.values[sample][axis]),
                    exact.field(&self.waves[sample / points.len()], points[sample % points.len()]),
                )
            });
            solution.series_errors.push((format!("fields/{}", solution.fields.len()), error));
        }
        let (mut e, mut h) = (Vec::new(), Vec::new());
        for (sample, &[ex, ey, ez, hx, hy, hz, _]) in self.values.iter().enumerate() {
            let (electric, magnetic) = ([ex, ey, ez], [hx, hy, hz]);
            let (wave, point) = (&self.waves[sample / points.len()], sample % points.len());
            let incident = C64::cis(scene.wavenumber * wave.from.dot(points[point]))
                * f64::from(self.table.total);
            for axis in self.axes(point) {
                e.push(along(electric, axis) + incident * wave.polarization.dot(axis));
                h.push(
                    (along(magnetic, axis) + incident * wave.magnetic().dot(axis))
                        / FREE_SPACE_IMPEDANCE,
                );
            }
        }
        solution.fields.push(FieldValues { e, h });
    }
}
