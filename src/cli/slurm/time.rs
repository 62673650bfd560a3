//! How long a batch job may run, when it is warned, and how often it may go on.

use std::fmt;
use std::str::FromStr;

/// The forecast is good to this factor.
const MARGIN: f64 = 3.0;
/// Minutes for the launch, and for the warning that ends a run early.
const SPARE_MINUTES: f64 = 10.0;
/// Few partitions allow more than a day; a longer job is requeued.
const LONGEST_DEFAULT_MINUTES: f64 = 24.0 * 60.0;
/// Requeues beyond those that the forecast calls for: cavities take many more iterations.
const SPARE_REQUEUES: u64 = 10;

/// A time limit. Slurm counts whole minutes.
#[derive(Clone, Copy)]
pub struct Limit {
    minutes: u64,
}

impl Limit {
    pub fn seconds(self) -> u64 {
        60 * self.minutes
    }
}

impl FromStr for Limit {
    type Err = &'static str;

    /// The spellings of `sbatch --time`.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const ADVICE: &str =
            "expected a time above zero: minutes, M:S, H:M:S, D-H, D-H:M or D-H:M:S";
        let (days, clock) = text.split_once('-').map_or((None, text), |(d, c)| (Some(d), c));
        let units: &[u64] = match (days, clock.split(':').count()) {
            (Some(_), ..=3) => &[86_400, 3600, 60, 1],
            (None, 3) => &[3600, 60, 1],
            (None, ..=2) => &[60, 1],
            _ => return Err(ADVICE),
        };
        let mut seconds = 0;
        for (number, unit) in days.into_iter().chain(clock.split(':')).zip(units) {
            seconds += u64::from(number.parse::<u32>().map_err(|_| ADVICE)?) * unit;
        }
        // To Slurm zero means no limit, and so no warning.
        (seconds > 0).then_some(Self { minutes: seconds.div_ceil(60) }).ok_or(ADVICE)
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (hours, minutes) = (self.minutes / 60, self.minutes % 60);
        if hours >= 24 {
            write!(formatter, "{}-", hours / 24)?;
        }
        write!(formatter, "{:02}:{minutes:02}:00", hours % 24)
    }
}

pub struct Schedule {
    pub expected_seconds: f64,
    pub limit: Limit,
    /// How long before the limit the ranks are told to save and leave.
    pub warning_seconds: u64,
    pub most_requeues: u64,
}

impl Schedule {
    pub fn new(expected_seconds: f64, limit: Option<Limit>) -> Self {
        let longest = MARGIN * expected_seconds;
        let limit = limit.unwrap_or(Limit {
            minutes: (longest / 60.0 + SPARE_MINUTES).min(LONGEST_DEFAULT_MINUTES).round() as u64,
        });
        let warning_seconds = (limit.seconds() / 10).clamp(10, 300);
        let requeues = (longest / (limit.seconds() - warning_seconds) as f64) as u64;
        let most_requeues = requeues.saturating_add(SPARE_REQUEUES);
        Self { expected_seconds, limit, warning_seconds, most_requeues }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_are_read_as_sbatch_reads_them() {
        for (text, written) in [
            ("90", "01:30:00"),
            ("1:01", "00:02:00"),
            ("36:00:00", "1-12:00:00"),
            ("2-12", "2-12:00:00"),
            ("2-0:30", "2-00:30:00"),
            ("0-1:2:3", "01:03:00"),
        ] {
            assert_eq!(text.parse::<Limit>().unwrap().to_string(), written);
        }
        for nonsense in ["", "0", "0:00", "-1", "1-", "2h", "1:2:3:4", "1-2-3", "1\n", "9999999999"]
        {
            assert!(nonsense.parse::<Limit>().is_err(), "{nonsense}");
        }
    }

    #[test]
    fn the_schedule_allows_three_times_the_forecast() {
        let schedule = |seconds, limit: Option<&str>| {
            let schedule = Schedule::new(seconds, limit.map(|text| text.parse().unwrap()));
            (schedule.limit.minutes, schedule.warning_seconds, schedule.most_requeues)
        };
        assert_eq!(schedule(0.1, None), (10, 60, 10));
        assert_eq!(schedule(3600.0, None), (190, 300, 10));
        assert_eq!(schedule(2.0 * 86_400.0, None), (1440, 300, 16));
        assert_eq!(schedule(1000.0, Some("1")), (1, 10, 70));
    }
}
