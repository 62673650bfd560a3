//! Cutting a slice into pieces for threads.

/// Consecutive pieces of the given lengths, from the start of the slice.
pub fn split_by_lengths<T>(
    mut rest: &mut [T],
    lengths: impl Iterator<Item = usize>,
) -> Vec<&mut [T]> {
    let next = |length| {
        let (piece, later) = std::mem::take(&mut rest).split_at_mut(length);
        rest = later;
        piece
    };
    lengths.map(next).collect()
}
