//! The reports of the parts of a run, and how they make the report of the whole.

use crate::report::{Report, Shard, VERSION};

/// Joins reports, each given with the name of its file. One report that is no shard stays as it is.
pub fn merge(reports: Vec<(String, Report)>) -> Result<Report, String> {
    for (name, report) in &reports {
        if report.version != VERSION {
            return Err(format!("{name} is a report of version {}, and this ciu reads {VERSION}", report.version));
        }
        if report.unchecked.is_some() {
            return Err(format!("{name} is the report of a run that was interrupted"));
        }
    }
    if let [(_, whole @ Report { shard: None, .. })] = &reports[..] {
        return Ok(whole.clone());
    }
    let mut shards = Vec::new();
    for (name, report) in &reports {
        let shard = report
            .shard
            .as_ref()
            .filter(|shard| (1..=shard.count).contains(&shard.index) && shard.positions.len() == report.results.len());
        shards.push((name, shard.ok_or_else(|| format!("{name} is not the report of a run with --shard"))?, report));
    }
    shards.sort_by_key(|(_, shard, _)| shard.index);
    check_complete(&shards)?;
    let (_, _, first) = shards[0];
    let mut placed: Vec<_> = shards.iter().flat_map(|(_, shard, it)| shard.positions.iter().zip(&it.results)).collect();
    placed.sort_by_key(|(position, _)| **position);
    let mut notes: Vec<String> = shards.iter().flat_map(|(.., report)| report.notes.clone()).collect();
    notes.sort();
    let results = placed.into_iter().map(|(_, entry)| entry.clone()).collect();
    Ok(Report { results, notes, otp: first.otp.clone(), ..Report::new(first.seed, first.fuel) })
}

fn check_complete(sorted: &[(&String, &Shard, &Report)]) -> Result<(), String> {
    const MOST_NAMED: usize = 10;
    for pair in sorted.windows(2) {
        let ((name, shard, _), (other_name, other, _)) = (pair[0], pair[1]);
        if (&shard.run, shard.count) != (&other.run, other.count) {
            return Err(format!(
                "{name} and {other_name} are of different runs: the input, an option or the version differs"
            ));
        }
        if shard.index == other.index {
            return Err(format!("{name} and {other_name} are both shard {}/{}", shard.index, shard.count));
        }
    }
    let count = sorted.first().ok_or("there is no report")?.1.count;
    let missing = (1..=count).filter(|&index| sorted.iter().all(|(_, shard, _)| shard.index != index));
    let named: Vec<String> = missing.take(MOST_NAMED).map(|index| format!("{index}/{count}")).collect();
    match count - sorted.len() {
        0 => Ok(()),
        1 => Err(format!("shard {} is missing", named[0])),
        missing => Err(format!(
            "{missing} shards are missing: {}{}",
            named.join(", "),
            if missing > MOST_NAMED { ", ..." } else { "" }
        )),
    }
}
