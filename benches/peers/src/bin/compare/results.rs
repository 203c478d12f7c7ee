//! Samples, and their medians and spread.

use std::fmt::Write;

use serde_json::{Value, json};

/// All samples of one figure, in rising order.
pub struct Series {
    pub case: &'static str,
    pub contender: &'static str,
    pub metric: &'static str,
    samples: Vec<f64>,
}

impl Series {
    fn quantile(&self, share: f64) -> f64 {
        let place = (self.samples.len() - 1) as f64 * share;
        let (low, high) = (self.samples[place as usize], self.samples[place.ceil() as usize]);
        low + (high - low) * place.fract()
    }

    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    /// The first and third quartile.
    pub fn spread(&self) -> [f64; 2] {
        [self.quantile(0.25), self.quantile(0.75)]
    }
}

#[derive(Default)]
pub struct Results(pub Vec<Series>);

impl Results {
    pub fn add(
        &mut self,
        case: &'static str,
        contender: &'static str,
        metric: &'static str,
        sample: f64,
    ) {
        let index = self.position(case, contender, metric).unwrap_or_else(|| {
            self.0.push(Series { case, contender, metric, samples: Vec::new() });
            self.0.len() - 1
        });
        let samples = &mut self.0[index].samples;
        samples.insert(samples.partition_point(|&other| other < sample), sample);
    }

    fn position(&self, case: &str, contender: &str, metric: &str) -> Option<usize> {
        self.0.iter().position(|s| (s.case, s.contender, s.metric) == (case, contender, metric))
    }

    pub fn median(&self, case: &str, contender: &str, metric: &str) -> Option<f64> {
        Some(self.0[self.position(case, contender, metric)?].median())
    }

    /// `{case: {contender: {metric: median, metric_q1: .., metric_q3: ..}}}`
    pub fn to_json(&self) -> Value {
        let mut all = json!({});
        for series in &self.0 {
            let figures = &mut all[series.case][series.contender];
            figures[series.metric] = series.median().into();
            for (suffix, value) in ["q1", "q3"].iter().zip(series.spread()) {
                figures[format!("{}_{suffix}", series.metric)] = value.into();
            }
        }
        all
    }

    /// A Markdown table with a row for each contender in each case.
    pub fn table(&self) -> String {
        let mut table =
            "| Case | Contender | Median (first to third quartile) |\n|---|---|---|\n".to_owned();
        let mut rows = Vec::new();
        for series in &self.0 {
            if !rows.contains(&(series.case, series.contender)) {
                rows.push((series.case, series.contender));
            }
        }
        for (case, contender) in rows {
            let figures = self.0.iter().filter(|s| (s.case, s.contender) == (case, contender));
            let figures = figures.map(|series| {
                let [low, high] = series.spread().map(rounded);
                format!("`{}` {} ({low} to {high})", series.metric, rounded(series.median()))
            });
            let figures = figures.collect::<Vec<_>>().join("; ");
            let _ = writeln!(table, "| `{case}` | {contender} | {figures} |");
        }
        table
    }
}

/// About three significant digits.
pub fn rounded(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_holds_the_median_and_quartiles() {
        let mut results = Results::default();
        for sample in [40.0, 10.0, 1000.0, 20.0] {
            results.add("obj", "tobj", "ms", sample);
        }
        let expected = json!({"obj": {"tobj": {"ms": 30.0, "ms_q1": 17.5, "ms_q3": 280.0}}});
        assert_eq!(results.to_json(), expected);
    }
}
