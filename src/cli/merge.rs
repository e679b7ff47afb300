//! `ciu merge`: one report from the JSON reports of shards.

use std::path::PathBuf;

use super::output::Failure;
use super::report_flags::ReportFlags;
use crate::report::{Report, Status};
use crate::store::shards;
use crate::syntax::Diagnostic;

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ciu merge shard-*.json --format html --output report.html")]
pub struct Arguments {
    /// The JSON reports of all shards of a run; or one whole report, to write it in another form
    #[arg(value_name = "REPORT", required = true)]
    reports: Vec<PathBuf>,
    #[command(flatten)]
    reporting: ReportFlags,
}

pub fn run(Arguments { reports, reporting }: &Arguments) -> Result<Status, Failure> {
    reporting.check_ahead()?;
    let read = |path: &PathBuf| {
        let name = path.display().to_string();
        let bytes =
            std::fs::read(path).map_err(|cause| Diagnostic::unplaced(format!("cannot read {name}: {cause}")))?;
        match serde_json::from_slice::<Report>(&bytes) {
            Ok(report) => Ok((name, report)),
            Err(cause) => Err(Diagnostic::unplaced(format!("cannot read {name}: {cause}"))
                .with_hint("--format json writes a report that can be merged")),
        }
    };
    let reports = reports.iter().map(read).collect::<Result<_, _>>()?;
    reporting.publish(shards::merge(reports).map_err(|cause| Diagnostic::unplaced(format!("cannot merge: {cause}")))?)
}
