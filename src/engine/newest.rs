//! Whether a verdict would be another on the newest release. Code is seldom run on one release alone.

use super::problem::Problem;
use super::settings::Settings;
use crate::release::Release;
use crate::tester::{Finding, Replay, Verdict};

/// A difference between releases lies in a built-in function or a form, and shows early. So the second look gets only
/// this part of the trials of the first, within these bounds.
const SHARE_OF_TRIALS: u64 = 8;
const LEAST_TRIALS: u64 = 200;
const MOST_TRIALS: u64 = 10_000;

/// The warning, if one is due. `own` and `newest` are the problem in which a counterexample of `finding` runs, on the
/// release that is followed and on the newest. `decide_newest` checks it there with the settings that it is given.
pub fn difference(
    finding: &Finding,
    [own, newest]: [&Problem; 2],
    settings: &Settings,
    decide_newest: impl FnOnce(&Settings) -> Option<Finding>,
) -> Option<String> {
    let release = Release::NEWEST;
    let trials = if finding.trials == 0 {
        MOST_TRIALS / settings.search.divisor
    } else {
        (finding.trials / SHARE_OF_TRIALS).clamp(LEAST_TRIALS, MOST_TRIALS)
    };
    let mut brief =
        Settings { explains: false, ..settings.with_trials(trials.min(settings.search.trials.unwrap_or(u64::MAX))) };
    brief.search.time = settings.search.time.map(|time| time / 2);
    let advice = format!("check with `--otp {}`", release.number());
    match &finding.verdict {
        Verdict::Inconclusive(_) => None,
        Verdict::Proved | Verdict::Passed => {
            decide_newest(&brief)?.is_refuted().then(|| format!("on {release} it is refuted; {advice}"))
        }
        Verdict::Refuted(found) => {
            let shows_in = |problem: &Problem| {
                let mut replay = Replay::with_ample_limits(&problem.rule, &problem.loaders, &settings.search);
                replay.counterexample(&found.instance).is_some()
            };
            // A counterexample that needs other processes does not show in a replay on either release.
            if shows_in(newest) || !shows_in(own) {
                return None;
            }
            match decide_newest(&brief)?.verdict {
                Verdict::Refuted(_) => None,
                Verdict::Proved => Some(format!("on {release} it is proved")),
                _ => Some(format!("on {release} this counterexample shows no difference; {advice}")),
            }
        }
    }
}
