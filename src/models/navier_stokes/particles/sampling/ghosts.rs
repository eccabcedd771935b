//! Filling the ghost lines of each rank's block from whichever ranks hold their periodic images.

use super::block::Frame;
use crate::models::navier_stokes::particles::domain::Domain;
use crate::models::navier_stokes::particles::territory::{Rectangle, Territories};
use crate::parallel::{Messenger, Team};

pub struct Ghosts {
    messenger: Messenger,
    /// The values of one line, of all components.
    len: usize,
    /// Where each ghost that is an image of one of this rank's own lines starts, and that line.
    copies: Vec<[usize; 2]>,
    outgoing: Vec<Parcel>,
    incoming: Vec<Parcel>,
}

/// The lines that go to one rank, or come from it.
struct Parcel {
    peer: usize,
    starts: Vec<usize>,
    values: Vec<f64>,
}

impl Ghosts {
    pub fn new(domain: &Domain, territories: &Territories, team: &Team) -> Self {
        let (own, frame) = (&territories.own, Frame::new(domain, &territories.own));
        let mut ghosts = Self {
            messenger: Messenger::new(team.clone()),
            len: frame.strides()[1],
            copies: Vec::new(),
            outgoing: Vec::new(),
            incoming: Vec::new(),
        };
        for (peer, theirs) in territories.of_rank.iter().enumerate() {
            let wanted = images(domain, &frame, theirs);
            if peer == team.rank() {
                let copies = wanted.iter().map(|lines| lines.map(|line| frame.start(line)));
                ghosts.copies.extend(copies.filter(|[ghost, line]| ghost != line));
                continue;
            }
            let owed = images(domain, &Frame::new(domain, theirs), own);
            for (parcels, lines, end) in
                [(&mut ghosts.incoming, wanted, 0), (&mut ghosts.outgoing, owed, 1)]
            {
                let starts: Vec<usize> = lines.iter().map(|pair| frame.start(pair[end])).collect();
                let values = vec![0.0; starts.len() * ghosts.len];
                parcels.extend((!lines.is_empty()).then_some(Parcel { peer, starts, values }));
            }
        }
        ghosts
    }

    /// Collective.
    pub fn fill(&mut self, block: &mut [f64]) {
        let Self { messenger, len, copies, outgoing, incoming } = self;
        for Parcel { starts, values, .. } in &mut *outgoing {
            for (&start, line) in starts.iter().zip(values.chunks_mut(*len)) {
                line.copy_from_slice(&block[start..][..*len]);
            }
        }
        messenger.round(|round| {
            incoming.iter_mut().for_each(|parcel| round.receive(parcel.peer, &mut parcel.values));
            outgoing.iter().for_each(|parcel| round.send(parcel.peer, &parcel.values));
        });
        for Parcel { starts, values, .. } in &*incoming {
            for (&start, line) in starts.iter().zip(values.chunks(*len)) {
                block[start..][..*len].copy_from_slice(line);
            }
        }
        copies.iter().for_each(|&[ghost, line]| block.copy_within(line..line + *len, ghost));
    }
}

/// The y and z of each line of a `frame` whose image is `held` by one rank, and of that image.
fn images(domain: &Domain, frame: &Frame, held: &Rectangle) -> Vec<[[isize; 2]; 2]> {
    let [ys, zs] = [1, 2].map(|axis| {
        let image = |index: isize| (index, index.rem_euclid(domain.grid.cells[axis] as isize));
        let is_held = |&(_, image): &(isize, isize)| held[axis - 1].contains(&(image as usize));
        frame.ranges[axis].clone().map(image).filter(is_held).collect::<Vec<_>>()
    });
    zs.iter().flat_map(|z| ys.iter().map(move |y| [[y.0, z.0], [y.1, z.1]])).collect()
}
