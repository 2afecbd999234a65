//! Coordinate search, with each change cross-validated by piece.

use notetap::internals::Family;

use super::observations::{ObservedGroup, Tally};
use super::table::{PARAMETERS, THRESHOLD, Table};

/// The changes that are tried, in a parameter's steps.
const STEPS: [f32; 6] = [-4.0, -2.0, -1.0, 1.0, 2.0, 4.0];
/// The opposite changes of the onset threshold that are tried with them, as shares of the change.
const TRADES: [f32; 2] = [0.0, 0.5];
const MAX_ROUNDS: usize = 3;
/// The points that a change must gain, as a mean over the groups, on pieces that did not choose it.
const MIN_SHARED_GAIN: f64 = 0.03;
const MIN_FAMILY_GAIN: f64 = 0.1;

/// A table, with its tally for each group and piece.
struct Trial {
    table: Table,
    tallies: Vec<Vec<Tally>>,
}

/// The shared values, or those of one family, and the groups that they are fitted on.
struct Scope<'a> {
    family: Option<Family>,
    groups: Vec<&'a ObservedGroup>,
}

pub fn fit(mut table: Table, groups: &[ObservedGroup]) -> Table {
    for family in [None].into_iter().chain(Family::ALL.map(Some)) {
        let is_own = |group: &&ObservedGroup| {
            family.map_or(group.family != Family::Any, |family| group.family == family)
        };
        let scope = Scope { family, groups: groups.iter().filter(is_own).collect() };
        if !scope.groups.is_empty() {
            table = scope.fit(table);
        }
    }
    table
}

impl Scope<'_> {
    fn fit(&self, table: Table) -> Table {
        let mut best = self.trial(table);
        for _ in 0..MAX_ROUNDS {
            let before = best.table.clone();
            for index in before.used().filter(|&index| self.family.is_some() || PARAMETERS[index].is_shared) {
                best = self.improve(best, index);
            }
            if best.table == before {
                break;
            }
        }
        best.table
    }

    fn trial(&self, table: Table) -> Trial {
        let tallies = self.groups.iter().map(|group| group.tallies(table.mode, table.parameters())).collect();
        Trial { table, tallies }
    }

    /// The best change of one parameter, if choosing it on the other pieces gains on each piece in turn.
    fn improve(&self, current: Trial, index: usize) -> Trial {
        let mut trials: Vec<_> = self.changes(&current.table, index).map(|table| self.trial(table)).collect();
        // Last, so that it wins a tie.
        trials.push(current);
        let current = &trials[trials.len() - 1];
        let mut held_out = current.tallies.clone();
        for (group, pieces) in held_out.iter_mut().enumerate() {
            for (piece, tally) in pieces.iter_mut().enumerate() {
                *tally = trials[self.best(&trials, Some((group, piece)))].tallies[group][piece];
            }
        }
        let table = &current.table;
        let gain = self.objective(table, &held_out, None) - self.objective(table, &current.tallies, None);
        if gain < if self.family.is_some() { MIN_FAMILY_GAIN } else { MIN_SHARED_GAIN } {
            return trials.swap_remove(trials.len() - 1);
        }
        let scope = self.family.map_or("all", Family::name);
        eprintln!(
            "{} {scope}: {} gains {gain:.2} on held-out pieces",
            table.mode_name(),
            PARAMETERS[index].name
        );
        trials.swap_remove(self.best(&trials, None))
    }

    fn changes(&self, table: &Table, index: usize) -> impl Iterator<Item = Table> {
        let parameter = &PARAMETERS[index];
        let trades = &TRADES[..if parameter.trades_with_threshold { TRADES.len() } else { 1 }];
        STEPS.iter().flat_map(move |steps| {
            trades.iter().filter_map(move |trade| {
                let change = steps * parameter.step;
                table.clone().moved(index, self.family, change)?.moved(
                    THRESHOLD,
                    self.family,
                    -trade * change,
                )
            })
        })
    }

    /// The place of the best of `trials`, without the piece at `left_out` (group, piece).
    fn best(&self, trials: &[Trial], left_out: Option<(usize, usize)>) -> usize {
        let scores = trials.iter().map(|trial| self.objective(&trial.table, &trial.tallies, left_out));
        scores.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(place, _)| place)
    }

    fn objective(&self, table: &Table, tallies: &[Vec<Tally>], left_out: Option<(usize, usize)>) -> f64 {
        let mut sum = 0.0;
        for (place, (group, pieces)) in self.groups.iter().zip(tallies).enumerate() {
            let mut total = Tally::default();
            for (piece, &tally) in pieces.iter().enumerate() {
                if left_out != Some((place, piece)) {
                    total += tally;
                }
            }
            sum += group.objective(table.mode, total);
        }
        sum / self.groups.len() as f64
    }
}
