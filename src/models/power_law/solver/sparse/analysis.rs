//! The symbolic factorisation: an order of elimination that needs no pivoting, and its fronts.
//!
//! The Jacobian is [A, −Dᵀ; D, 0], where A has a positive definite symmetric part. So a leading
//! block is regular whenever its part of D has full rank. For Taylor-Hood elements that holds if
//! each pressure comes after the velocities on the inner edges that meet its vertex, because the
//! velocity along an edge sees just the difference of the pressures at its ends. A vertex that no
//! inner edge meets waits for the edge opposite it. Minimum degree all but gives such an order by
//! itself.

use faer::Side;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMat;
use faer::sparse::linalg::cholesky::{
    self, CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering,
};
use faer::sparse::linalg::{SupernodalThreshold, amd};

use super::front::Front;
use crate::models::power_law::space::Space;
use crate::models::power_law::space::taylor_hood::CORNERS;

pub const TOO_LARGE: &str = "the sparse factors are too large. Use a coarser mesh";

/// The places of the unknowns in a field, in the order of elimination, and the fronts.
pub fn analyse(space: &Space, is_fixed: &[bool]) -> Result<(Vec<usize>, Vec<Front>), &'static str> {
    let order = order(space, is_fixed)?;
    let choices = CholeskySymbolicParams {
        supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
        ..CholeskySymbolicParams::default()
    };
    // The pattern is symmetric, so L and Uᵀ both have the pattern of its Cholesky factor.
    let (pattern, as_given) = (pattern(space, &order), SymmetricOrdering::Identity);
    let symbolic =
        cholesky::factorize_symbolic_cholesky(pattern.as_ref(), Side::Upper, as_given, choices);
    let Ok(SymbolicCholeskyRaw::Supernodal(supernodes)) = symbolic.as_ref().map(|s| s.raw()) else {
        return Err(TOO_LARGE);
    };

    let mut fronts: Vec<Front> = Vec::new();
    for index in 0..supernodes.n_supernodes() {
        let pivots = supernodes.supernode_begin()[index]..supernodes.supernode_end()[index];
        let border = supernodes.supernode(index).pattern().to_vec();
        let offset = fronts.last().map_or(0, |front| front.storage().end);
        fronts.push(Front { pivots, border, offset, children: Vec::new() });
    }
    let owners = owners(&fronts);
    for child in 0..fronts.len() {
        if let Some(parent) = fronts[child].border.first().map(|&unknown| owners[unknown]) {
            let places =
                fronts[child].border.iter().map(|&unknown| fronts[parent].place(unknown)).collect();
            fronts[parent].children.push((child, places));
        }
    }
    Ok((order, fronts))
}

/// The front that eliminates each unknown.
pub fn owners(fronts: &[Front]) -> Vec<usize> {
    fronts
        .iter()
        .enumerate()
        .flat_map(|(index, front)| front.pivots.clone().map(move |_| index))
        .collect()
}

fn order(space: &Space, is_fixed: &[bool]) -> Result<Vec<usize>, &'static str> {
    let mut free: Vec<usize> = (0..is_fixed.len()).filter(|&place| !is_fixed[place]).collect();
    let pattern = pattern(space, &free);
    let (mut forward, mut turns) = (vec![0; free.len()], vec![0; free.len()]);
    let mut scratch =
        MemBuffer::new(amd::order_scratch::<usize>(free.len(), pattern.compute_nnz()));
    let stack = MemStack::new(&mut scratch);
    amd::order(&mut forward, &mut turns, pattern.as_ref(), amd::Control::default(), stack)
        .map_err(|_| TOO_LARGE)?;

    let mut turn = vec![None; is_fixed.len()];
    free.iter().zip(turns).for_each(|(&place, own)| turn[place] = Some(own));
    for nodes in &space.mesh.triangles {
        for corner in 0..CORNERS {
            let edges = [0, 1, 2].map(|edge| 2 * nodes[CORNERS + (corner + edge) % CORNERS]);
            let [leaving, opposite, arriving] = edges.map(|x| turn[x].max(turn[x + 1]));
            let pressure = &mut turn[space.velocities() + nodes[corner]];
            *pressure = leaving.max(arriving).or(opposite).max(*pressure);
        }
    }
    // In a tie the velocity comes first, as it does in a field.
    free.sort_by_key(|&place| turn[place]);
    Ok(free)
}

/// Which of the unknowns at `places` share a triangle.
fn pattern(space: &Space, places: &[usize]) -> SymbolicSparseColMat<usize> {
    let mut unknown = space.zeros().iter().map(|_| None).collect::<Vec<_>>();
    places.iter().enumerate().for_each(|(index, &place)| unknown[place] = Some(index));
    let mut columns = vec![Vec::new(); places.len()];
    for nodes in &space.mesh.triangles {
        let unknowns = space.places(nodes).into_iter().filter_map(|place| unknown[place]);
        unknowns.clone().for_each(|column| columns[column].extend(unknowns.clone()));
    }
    let (mut starts, mut rows) = (vec![0], Vec::new());
    for mut column in columns {
        column.sort_unstable();
        column.dedup();
        rows.extend(column);
        starts.push(rows.len());
    }
    SymbolicSparseColMat::new_checked(places.len(), places.len(), starts, None, rows)
}
