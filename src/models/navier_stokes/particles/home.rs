//! Each rank is home to a run of the particles' numbers. It keeps what never changes of them, and
//! they report to it for statistics and files, which are then in order whatever the ranks.

use std::ops::Range;

use ndarray::Array2;

use super::cloud::Cloud;
use super::motion::Particle;
use crate::parallel::{Team, owner, share};

#[derive(Default)]
pub struct Home {
    /// Of the whole cloud.
    pub count: usize,
    pub numbers: Range<usize>,
    /// A row for each of `numbers`, and a column for each axis.
    pub origins: Array2<f64>,
    pub first_velocities: Array2<f32>,
}

impl Home {
    /// Numbers are dealt out in twos, so that a pair has one home.
    pub fn new(count: usize, team: &Team) -> Self {
        let twos = share(count.div_ceil(2), team.size(), team.rank());
        let numbers = count.min(2 * twos.start)..count.min(2 * twos.end);
        Self { count, numbers, ..Self::default() }
    }

    fn rank_of(&self, number: usize, team: &Team) -> usize {
        owner(self.count.div_ceil(2), team.size(), number / 2)
    }
}

impl Cloud {
    /// Shows `visit` each particle whose home is here, with its row, in no order. Collective.
    pub fn call_home(&mut self, mut visit: impl FnMut(&Home, usize, &Particle)) {
        let Self { particles, home, post, team, .. } = self;
        let mut receive = |particle: &Particle| {
            visit(home, particle.number as usize - home.numbers.start, particle);
        };
        let (mut waiting, mut goes_on) = (particles.iter(), true);
        while goes_on {
            while !post.is_full()
                && let Some(particle) = waiting.next()
            {
                match particle.number as usize {
                    number if home.numbers.contains(&number) => receive(particle),
                    number => post.send(home.rank_of(number, team), *particle),
                }
            }
            let arrivals;
            (arrivals, goes_on) = post.deliver(waiting.len() > 0);
            arrivals.iter().for_each(&mut receive);
        }
    }

    /// The first so many `columns` of a vector of each particle whose home is here. Collective.
    pub fn table<T: Copy + Default>(
        &mut self,
        columns: usize,
        vector: impl Fn(&Particle) -> [T; 3],
    ) -> Array2<T> {
        self.make_room();
        let rows = self.home.numbers.len();
        let mut values = vec![T::default(); rows * columns];
        self.call_home(|_, row, particle| {
            values[row * columns..][..columns].copy_from_slice(&vector(particle)[..columns]);
        });
        Array2::from_shape_vec((rows, columns), values).expect("as many as the shape has")
    }

    pub fn note_first_velocities(&mut self) {
        let dimensions = self.domain.grid.dimensions;
        self.home.first_velocities = self.table(dimensions, |particle| singles(particle.velocity));
    }

    /// Sets a vector of each particle from a `table`, while all are at home and in order.
    pub fn fill<T: Copy>(&mut self, table: &Array2<T>, vector: fn(&mut Particle) -> &mut [T; 3]) {
        for (particle, row) in self.particles.iter_mut().zip(table.rows()) {
            vector(particle).iter_mut().zip(row).for_each(|(entry, value)| *entry = *value);
        }
    }

    /// Makes this rank's share of so many particles, at home and at rest at the origin.
    pub fn populate(&mut self, count: usize) {
        self.home = Home::new(count, &self.team);
        let numbered = |number: usize| Particle { number: number as u32, ..Particle::default() };
        self.particles = self.home.numbers.clone().map(numbered).collect();
    }
}

pub fn singles(vector: [f64; 3]) -> [f32; 3] {
    vector.map(|entry| entry as f32)
}
