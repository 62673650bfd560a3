//! An exchange that is planned once and repeated in every product.

use std::ops::Range;

use bytemuck::Pod;

use super::Communicator;
use crate::numerics::slices::split_by_lengths;

/// A rank's request for a copy of `length` values that start at `start` in `owner`'s array.
#[derive(Clone, Copy)]
pub struct Request {
    pub owner: usize,
    pub start: usize,
    pub length: usize,
}

/// Runs of at least so many bytes in the mean are sent as they lie. Shorter ones are packed into one message.
const LONG_RUN: usize = 1 << 15;

/// What one partner exchanges with this rank. It has the same runs, in its own array.
struct Route {
    rank: usize,
    runs: Vec<Range<usize>>,
}

impl Route {
    fn length(&self) -> usize {
        self.runs.iter().map(Range::len).sum()
    }

    /// For values of so many bytes.
    fn is_packed(&self, bytes: usize) -> bool {
        self.runs.len() > 1 && self.length() * bytes < LONG_RUN * self.runs.len()
    }

    fn places(&self, width: usize) -> impl Iterator<Item = Range<usize>> {
        self.runs.iter().map(move |run| run.start * width..run.end * width)
    }
}

/// Fills a halo array, in the order of the requests, from the arrays of the owners.
pub struct Exchange {
    /// Runs of the owned array that others request.
    owned: Vec<Route>,
    /// Runs of the halo array, by their owner.
    halo: Vec<Route>,
    halo_length: usize,
}

impl Exchange {
    /// Collective.
    pub fn new(comm: &Communicator, requests: impl IntoIterator<Item = Request>) -> Self {
        let mut asked: Vec<Vec<[usize; 2]>> = vec![Vec::new(); comm.size()];
        let mut landing: Vec<Vec<[usize; 2]>> = asked.clone();
        let mut halo_length = 0;
        for request in requests {
            let Request { owner, start, length } = request;
            match (asked[owner].last_mut(), landing[owner].last_mut()) {
                (Some([_, from]), Some([_, to])) if (*from, *to) == (start, halo_length) => {
                    (*from, *to) = (*from + length, *to + length);
                }
                _ => {
                    asked[owner].push([start, start + length]);
                    landing[owner].push([halo_length, halo_length + length]);
                }
            }
            halo_length += request.length;
        }
        let asked: Vec<&[[usize; 2]]> = asked.iter().map(Vec::as_slice).collect();
        Self { owned: routes(comm.all_to_all(&asked)), halo: routes(landing), halo_length }
    }

    pub fn halo_length(&self) -> usize {
        self.halo_length
    }

    /// Copies owned values into the halos that request them, while `meanwhile` works.
    /// Each value of the plan stands for `width` consecutive ones of the arrays.
    pub fn fetch<T: Pod>(
        &self,
        comm: &Communicator,
        width: usize,
        owned: &[T],
        halo: &mut [T],
        meanwhile: impl FnOnce(&mut dyn FnMut()),
    ) {
        let bytes = width * size_of::<T>();
        // A parcel whose runs follow each other in the halo lands in place.
        let is_scattered = |route: &&Route| {
            route.is_packed(bytes) && route.runs.windows(2).any(|two| two[0].end != two[1].start)
        };
        let mut parcels = Vec::from_iter(
            self.halo
                .iter()
                .filter(is_scattered)
                .map(|route| (route, bytemuck::zeroed_vec::<T>(route.length() * width))),
        );
        let mut landings = Vec::new();
        for route in self.halo.iter().filter(|route| !is_scattered(route)) {
            let start = route.runs[0].start * width;
            match route.is_packed(bytes) {
                true => landings.push((route.rank, start..start + route.length() * width)),
                false => landings.extend(route.places(width).map(|place| (route.rank, place))),
            }
        }
        landings.sort_by_key(|landing| landing.1.start);
        let (mut incoming, mut rest, mut passed) = (Vec::new(), &mut *halo, 0);
        for (rank, place) in landings {
            let (taken, later) = rest[place.start - passed..].split_at_mut(place.len());
            incoming.push((rank, taken));
            (rest, passed) = (later, place.end);
        }
        incoming.extend(parcels.iter_mut().map(|(route, parcel)| (route.rank, &mut parcel[..])));
        send(comm, (&self.owned, owned, width), incoming, meanwhile);
        for (route, parcel) in parcels {
            land(route, width, &parcel, halo, &<[T]>::copy_from_slice);
        }
    }

    /// The transpose of [`Exchange::fetch`]: hands halo values to their owners, who `add` them.
    /// They land in `work` first, which keeps its memory from one call to the next.
    pub fn deliver<T: Pod>(
        &self,
        comm: &Communicator,
        width: usize,
        (halo, work): (&[T], &mut Vec<T>),
        owned: &mut [T],
        add: impl Fn(&mut [T], &[T]),
    ) {
        let lengths = self.owned.iter().map(|route| route.length() * width);
        work.resize(work.len().max(lengths.clone().sum()), T::zeroed());
        let mut incoming = Vec::new();
        for (route, parcel) in self.owned.iter().zip(split_by_lengths(work, lengths.clone())) {
            let pieces = match route.is_packed(width * size_of::<T>()) {
                true => vec![parcel],
                false => split_by_lengths(parcel, route.runs.iter().map(|run| run.len() * width)),
            };
            incoming.extend(pieces.into_iter().map(|piece| (route.rank, piece)));
        }
        send(comm, (&self.halo, halo, width), incoming, |_| ());
        for (route, parcel) in self.owned.iter().zip(split_by_lengths(work, lengths)) {
            land(route, width, parcel, owned, &add);
        }
    }
}

fn routes(runs_by_rank: Vec<Vec<[usize; 2]>>) -> Vec<Route> {
    let partners = runs_by_rank.into_iter().enumerate().filter(|(_, runs)| !runs.is_empty());
    partners
        .map(|(rank, runs)| Route { rank, runs: runs.iter().map(|run| run[0]..run[1]).collect() })
        .collect()
}

/// Sends the routes' runs of `source`, and receives `incoming`. Messages between two ranks keep their order.
fn send<T: Pod>(
    comm: &Communicator,
    (routes, source, width): (&[Route], &[T], usize),
    incoming: Vec<(usize, &mut [T])>,
    meanwhile: impl FnOnce(&mut dyn FnMut()),
) {
    let (packed, direct): (Vec<&Route>, Vec<&Route>) =
        routes.iter().partition(|route| route.is_packed(width * size_of::<T>()));
    let parcel =
        |route: &&Route| Vec::from_iter(route.places(width).map(|place| &source[place])).concat();
    let parcels = Vec::from_iter(packed.iter().map(parcel));
    let outgoing = (packed.iter().zip(&parcels).map(|(route, parcel)| (route.rank, &parcel[..])))
        .chain(
            direct
                .iter()
                .flat_map(|route| route.places(width).map(|place| (route.rank, &source[place]))),
        );
    comm.exchange(outgoing.collect(), incoming, meanwhile);
}

fn land<T>(
    route: &Route,
    width: usize,
    mut parcel: &[T],
    target: &mut [T],
    put: &impl Fn(&mut [T], &[T]),
) {
    for place in route.places(width) {
        let values;
        (values, parcel) = parcel.split_at(place.len());
        put(&mut target[place], values);
    }
}
