//! Samples, and their medians and spread.

use std::fmt::Write;

use harness::Result;
use serde_json::{Value, json};

/// All samples of one figure, in rising order.
pub struct Series {
    pub case: String,
    pub contender: String,
    pub metric: String,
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
pub struct Results {
    /// The name of the GPU, then that of its driver.
    pub driver: String,
    pub series: Vec<Series>,
}

impl Results {
    pub fn add(&mut self, case: &str, contender: &str, metric: &str, sample: f64) {
        let index = self.position(case, contender, metric).unwrap_or_else(|| {
            let [case, contender, metric] = [case, contender, metric].map(String::from);
            self.series.push(Series { case, contender, metric, samples: Vec::new() });
            self.series.len() - 1
        });
        let samples = &mut self.series[index].samples;
        samples.insert(samples.partition_point(|&other| other < sample), sample);
    }

    fn position(&self, case: &str, contender: &str, metric: &str) -> Option<usize> {
        self.series
            .iter()
            .position(|s| (&*s.case, &*s.contender, &*s.metric) == (case, contender, metric))
    }

    pub fn median(&self, case: &str, contender: &str, metric: &str) -> Option<f64> {
        Some(self.series[self.position(case, contender, metric)?].median())
    }

    /// `{case: {contender: {metric: median, metric_q1: .., metric_q3: ..}}}`
    pub fn to_json(&self) -> Value {
        let mut all = json!({});
        for series in &self.series {
            let figures = &mut all[&series.case][&series.contender];
            figures[&series.metric] = series.median().into();
            for (suffix, value) in ["q1", "q3"].iter().zip(series.spread()) {
                figures[format!("{}_{suffix}", series.metric)] = value.into();
            }
        }
        all
    }

    pub fn to_samples(&self) -> Value {
        let series = self.series.iter().map(|s| json!([s.case, s.contender, s.metric, s.samples]));
        json!({"driver": self.driver, "series": series.collect::<Value>()})
    }

    pub fn from_samples(all: &Value) -> Option<Self> {
        let mut results = Self { driver: all["driver"].as_str()?.into(), series: Vec::new() };
        for series in all["series"].as_array()? {
            let (case, contender, metric, samples) = serde_json::from_value(series.clone()).ok()?;
            results.series.push(Series { case, contender, metric, samples });
        }
        Some(results)
    }

    /// Adds the cases that only `earlier` has. Within a case, all figures stay those of one run.
    pub fn fill_from(&mut self, mut earlier: Self) -> Result {
        if earlier.driver != self.driver {
            return Err(format!("the results to keep are from {}", earlier.driver).into());
        }
        earlier.series.retain(|old| self.series.iter().all(|new| new.case != old.case));
        self.series.append(&mut earlier.series);
        Ok(())
    }

    /// A Markdown table with a row for each contender in each case.
    pub fn table(&self) -> String {
        let mut table =
            "| Case | Contender | Median (first to third quartile) |\n|---|---|---|\n".to_owned();
        let mut rows = Vec::new();
        for series in &self.series {
            if !rows.contains(&(&series.case, &series.contender)) {
                rows.push((&series.case, &series.contender));
            }
        }
        for (case, contender) in rows {
            let figures =
                self.series.iter().filter(|s| (&s.case, &s.contender) == (case, contender));
            let figures = figures.map(|series| {
                let [low, high] = series.spread().map(rounded);
                let spread =
                    if low == high { String::new() } else { format!(" ({low} to {high})") };
                format!("`{}` {}{spread}", series.metric, rounded(series.median()))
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
    fn a_new_run_replaces_a_kept_case_whole() {
        let (mut earlier, mut results) = (Results::default(), Results::default());
        earlier.add("obj", "tobj", "ms", 1.0);
        earlier.add("glb", "gltf", "ms", 2.0);
        results.add("obj", "andesite", "ms", 3.0);
        results.fill_from(Results::from_samples(&earlier.to_samples()).unwrap()).unwrap();
        assert_eq!(results.median("obj", "tobj", "ms"), None);
        assert_eq!(results.median("glb", "gltf", "ms"), Some(2.0));
    }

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
