//! ScaLAPACK's LU, on a grid of ranks. The library is loaded when it is first needed, so a build
//! needs none.

use std::ffi::{OsString, c_char, c_int};
use std::sync::LazyLock;

use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LAZY};
use mpi::ffi::MPI_Comm;
use mpi::raw::AsRaw;

use super::{Communicator, resources, vendor};
use crate::numerics::C64;

/// Its integers have 32 bits, and it counts a rank's entries with them.
pub const MOST_ENTRIES: usize = i32::MAX as usize;
/// The libraries to load, in order and parted by colons, or `none`.
const VARIABLE: &str = "SKINWAVE_SCALAPACK";
/// In bytes: a rank's 34 GB of the matrix, and the buffers of a BLAS on a large node.
const LEAST_ADDRESSES: u64 = 64_000_000_000;
/// Those of OpenBLAS and MKL.
const THREAD_SETTERS: [&str; 2] = ["openblas_set_num_threads", "MKL_Set_Num_Threads"];

type Descriptor = [c_int; 9];
type Integer = *const c_int;
type Factor = unsafe extern "C" fn(
    Integer,
    Integer,
    *mut C64,
    Integer,
    Integer,
    Integer,
    *mut c_int,
    *mut c_int,
);
/// The last argument is the length of the first, which Fortran passes unseen.
#[rustfmt::skip]
type Substitute = unsafe extern "C" fn(
    *const c_char, Integer, Integer, *const C64, Integer, Integer, Integer, Integer,
    *mut C64, Integer, Integer, Integer, *mut c_int, usize,
);

struct Functions {
    handle_of: unsafe extern "C" fn(MPI_Comm) -> c_int,
    free_handle: unsafe extern "C" fn(c_int),
    start_grid: unsafe extern "C" fn(*mut c_int, *const c_char, c_int, c_int),
    end_grid: unsafe extern "C" fn(c_int),
    factor: Factor,
    substitute: Substitute,
    set_threads: Vec<unsafe extern "C" fn(c_int)>,
}

static FUNCTIONS: LazyLock<Result<Functions, String>> = LazyLock::new(|| {
    let names = std::env::var_os(VARIABLE).filter(|names| !names.is_empty());
    match names.unwrap_or_else(|| vendor::scalapack_library().into()) {
        names if names == "none" => Err(format!("{VARIABLE} is none")),
        // OpenBLAS would try for ever to map a buffer for each core.
        _ if resources::address_space_limit().is_some_and(|limit| limit < LEAST_ADDRESSES) => {
            Err("ulimit -v is too low for its BLAS".into())
        }
        names => load(&names).map_err(|error| error.to_string()),
    }
});

fn load(names: &OsString) -> Result<Functions, libloading::Error> {
    // SAFETY: the libraries are the user's or the system's, and stay loaded. The types are those of
    // the BLACS and of ScaLAPACK with 32-bit integers.
    unsafe {
        for name in std::env::split_paths(names) {
            std::mem::forget(Library::open(Some(name), RTLD_LAZY | RTLD_GLOBAL)?);
        }
        let all = Library::this();
        let setters = THREAD_SETTERS.iter().filter_map(|name| all.get(name.as_bytes()).ok());
        Ok(Functions {
            handle_of: *all.get(b"Csys2blacs_handle")?,
            free_handle: *all.get(b"Cfree_blacs_system_handle")?,
            start_grid: *all.get(b"Cblacs_gridinit")?,
            end_grid: *all.get(b"Cblacs_gridexit")?,
            factor: *all.get(b"pzgetrf_")?,
            substitute: *all.get(b"pzgetrs_")?,
            set_threads: setters.map(|setter| *setter).collect(),
        })
    }
}

/// Why this process cannot use ScaLAPACK, if it cannot.
pub fn absence() -> Option<&'static str> {
    FUNCTIONS.as_ref().err().map(String::as_str)
}

/// A rank's part of a block-cyclic matrix, stored column by column.
#[derive(Clone, Copy)]
pub struct Shape {
    /// The rows and the columns of the whole matrix, and of a block.
    pub whole: [usize; 2],
    pub block: [usize; 2],
    pub own_rows: usize,
}

/// The ranks, row by row. Its methods are collective.
pub struct ProcessGrid {
    functions: &'static Functions,
    handle: c_int,
    context: c_int,
}

impl ProcessGrid {
    /// `None` unless every rank has the library.
    pub fn new(comm: &Communicator, [rows, columns]: [usize; 2]) -> Option<Self> {
        let mpi = comm.mpi.as_ref().filter(|_| !comm.any(absence().is_some()))?;
        let functions = FUNCTIONS.as_ref().ok()?;
        assert_eq!(rows * columns, comm.size());
        // SAFETY: the communicator is alive, and the grid has its size.
        unsafe {
            functions.set_threads.iter().for_each(|set| set(rayon::current_num_threads() as c_int));
            let handle = (functions.handle_of)(mpi.as_raw());
            let mut context = handle;
            (functions.start_grid)(&mut context, c"Row".as_ptr(), rows as c_int, columns as c_int);
            Some(Self { functions, handle, context })
        }
    }

    fn descriptor(&self, Shape { whole, block, own_rows }: Shape) -> Descriptor {
        let [rows, columns, height, width, step] =
            [whole[0], whole[1], block[0], block[1], own_rows.max(1)].map(|count| count as c_int);
        [1, self.context, rows, columns, height, width, 0, 0, step]
    }

    /// In place. Returns the pivots. A singular matrix gives solutions that are not finite.
    ///
    /// # Safety
    /// `entries` must be all of this rank's.
    pub unsafe fn factor(&self, (entries, shape): (&mut [C64], Shape)) -> Vec<c_int> {
        let (mut pivots, mut info) = (vec![0; shape.own_rows + shape.block[0]], 0);
        let (layout, order) = (self.descriptor(shape), &(shape.whole[0] as c_int));
        let (entries, places) = (entries.as_mut_ptr(), pivots.as_mut_ptr());
        // SAFETY: the caller's promise; the pivots have the length that the manual asks for.
        unsafe {
            (self.functions.factor)(
                order,
                order,
                entries,
                &1,
                &1,
                layout.as_ptr(),
                places,
                &mut info,
            )
        };
        assert!(info >= 0, "pzgetrf refuses argument {}", -info);
        pivots
    }

    /// Replaces B by the X of Aᵀ·X = B.
    ///
    /// # Safety
    /// The factors and pivots must be those of [`Self::factor`], and `sides` all of this rank's.
    pub unsafe fn substitute_transposed(
        &self,
        (factors, shape, pivots): (&[C64], Shape, &[c_int]),
        (sides, of_sides): (&mut [C64], Shape),
    ) {
        let ([order, count], mut info) = (of_sides.whole.map(|count| count as c_int), 0);
        let (layout, of_sides) = (self.descriptor(shape), self.descriptor(of_sides));
        // The library uses the end of the pivots as work space.
        let mut pivots = pivots.to_vec();
        // SAFETY: the caller's promise.
        #[rustfmt::skip]
        unsafe {
            (self.functions.substitute)(
                c"T".as_ptr(), &order, &count, factors.as_ptr(), &1, &1, layout.as_ptr(), pivots.as_mut_ptr(),
                sides.as_mut_ptr(), &1, &1, of_sides.as_ptr(), &mut info, 1,
            )
        };
        assert!(info == 0, "pzgetrs refuses argument {}", -info);
    }
}

impl Drop for ProcessGrid {
    fn drop(&mut self) {
        // SAFETY: both were made by `new`, and are used no more.
        unsafe {
            (self.functions.end_grid)(self.context);
            (self.functions.free_handle)(self.handle);
        }
    }
}
