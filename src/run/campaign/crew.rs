//! How a job's ranks form equal teams.

use crate::parallel::Team;

pub struct Crew<'a> {
    pub world: &'a Team,
    pub team: Team,
    /// This team's number. Ranks left over form one more, which has no work.
    pub number: usize,
    pub teams: usize,
    pub team_size: usize,
}

impl<'a> Crew<'a> {
    pub fn new(world: &'a Team, (team_size, teams): (usize, usize)) -> Self {
        let number = world.rank() / team_size;
        Self { world, team: world.split(number), number, teams, team_size }
    }

    pub fn has_work(&self) -> bool {
        self.number < self.teams
    }

    /// Those of `count` tasks that fall to this team.
    pub fn turns(&self, count: usize) -> impl ExactSizeIterator<Item = usize> + use<> {
        (self.number..if self.has_work() { count } else { 0 }).step_by(self.teams)
    }
}
