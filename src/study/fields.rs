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
    /// The scattered E and η·H, indexed [wave][point].
    values: Vec<[[C64; 3]; 2]>,
    /// For each point, above zero if it lies on the surface.
    contacts: Vec<f64>,
}

impl<'a> Fields<'a> {
    pub fn new(table: &'a job::Field) -> Self {
        let waves = plane_waves(table.illumination.from, &table.illumination.polarizations);
        Self {
            table,
            contacts: vec![0.0; table.points.len()],
            values: vec![Default::default(); waves.len() * table.points.len()],
            waves,
        }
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
        for (point, [ex, ey, ez, hx, hy, hz, contact]) in values.into_iter().enumerate() {
            self.values[wave * points.len() + point] = [[ex, ey, ez], [hx, hy, hz]];
            self.contacts[point] = contact.re;
        }
    }

    fn finish(mut self: Box<Self>, scene: &Scene, solution: &mut Solution) {
        scene.sum(self.values.as_flattened_mut().as_flattened_mut());
        scene.cluster.sum(&mut self.contacts);
        let points = &self.table.points;
        if let Some(first) = self.contacts.iter().position(|&contact| contact > 0.0) {
            scene.reporter.warn(&format!(
                "field.{}: {} of the points, {:?} the first, lie on the surface, where the field jumps and on an edge \
                 has no value; move them off it",
                solution.fields.len(),
                self.contacts.iter().filter(|&&contact| contact > 0.0).count(),
                points[first].to_array(),
            ));
        }
        if let Some(exact) = &scene.exact {
            let error = relative_error(self.values.len(), |sample| {
                (
                    self.values[sample][0],
                    exact.field(&self.waves[sample / points.len()], points[sample % points.len()]),
                )
            });
            solution.series_errors.push((format!("fields/{}", solution.fields.len()), error));
        }
        let (mut e, mut h) = (Vec::new(), Vec::new());
        for (sample, &[electric, magnetic]) in self.values.iter().enumerate() {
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
