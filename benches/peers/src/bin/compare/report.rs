//! The files that a run leaves, and the page of the manual that shows them.

use std::fs;

use harness::Result;

use crate::{Plan, chart, results::Results, targets};

const PAGE: &str = "docs/performance.md";

fn sections(results: &Results) -> [(&'static str, String); 4] {
    [
        ("driver", format!("Driver: {}.\n", results.driver)),
        ("lit", targets::table(results, targets::LIT)),
        ("unlit", targets::table(results, targets::UNLIT)),
        ("figures", results.table()),
    ]
}

pub fn write(plan: &Plan, results: &Results) -> Result {
    let report = sections(results).map(|(_, text)| text).join("\n");
    println!("{report}");
    fs::write("target/bench.json", format!("{:#}\n", results.to_json()))?;
    fs::write(plan.folder.join("samples.json"), results.to_samples().to_string())?;
    fs::write(plan.folder.join("report.md"), report)?;
    fs::write(plan.folder.join("chart.svg"), chart::svg(results))?;
    eprintln!("Wrote target/bench.json; the report, chart and pictures are in target/bench.");
    Ok(())
}

/// The results that [`write`] last wrote, if any.
pub fn read(plan: &Plan) -> Option<Results> {
    let text = fs::read_to_string(plan.folder.join("samples.json")).ok()?;
    Results::from_samples(&serde_json::from_str(&text).ok()?)
}

/// Replaces the chart, and what the page has between `<!-- NAME -->` and `<!-- end -->`.
pub fn publish(results: &Results) -> Result {
    let mut page = fs::read_to_string(PAGE)?;
    for (name, text) in sections(results) {
        let mark = format!("<!-- {name} -->\n");
        let start = page.find(&mark).ok_or(format!("{PAGE} lacks {mark}"))? + mark.len();
        let length = page[start..].find("<!-- end -->").ok_or(format!("{PAGE} lacks an end"))?;
        page.replace_range(start..start + length, &format!("\n{text}\n"));
    }
    fs::write(PAGE, page)?;
    Ok(fs::write("docs/performance.svg", chart::svg(results))?)
}
