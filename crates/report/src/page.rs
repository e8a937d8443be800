//! The HTML page of a Monte Carlo.

use costate_flight::{Outcome, Plant, Statistics, Summary};

use crate::chart::{Chart, escape};
use crate::figures::{self, Example, labelled};

const STYLE: &str = "body{font:15px/1.5 sans-serif;color:#222;background:#fff;max-width:1420px;margin:2em auto;padding:0 1em}\
    h2{margin-top:1.6em;border-bottom:1px solid #ddd}svg{max-width:100%;height:auto;vertical-align:top}\
    table{border-collapse:collapse;margin:1em 0}td,th{padding:.2em 1.4em .2em 0;text-align:left}\
    .figures td+td,.figures th+th{text-align:right;font-variant-numeric:tabular-nums}\
    .verdict{font-size:1.4em}";
const LISTED_FAILURES: usize = 20;

pub struct Report<'a> {
    pub title: &'a str,
    /// What was flown and how, as label and text.
    pub facts: &'a [(&'static str, String)],
    pub plant: &'a Plant,
    pub outcomes: &'a [Outcome],
    pub summary: &'a Summary,
    pub examples: &'a [Example],
}

fn row<T: AsRef<str>>(tag: &str, cells: impl IntoIterator<Item = T>) -> String {
    let cells: String =
        cells.into_iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell.as_ref()))).collect();
    format!("<tr>{cells}</tr>")
}

fn drawn(charts: impl IntoIterator<Item = Chart>) -> String {
    charts.into_iter().map(|chart| chart.svg([0.0; 2])).collect()
}

impl Report<'_> {
    pub fn html(&self) -> String {
        let Summary { runs, successes, success_interval: interval, .. } = *self.summary;
        let (title, rate) = (escape(self.title), 100.0 * successes as f64 / runs as f64);
        let (lower, upper) = (100.0 * interval.lower, 100.0 * interval.upper);
        let facts: String =
            self.facts.iter().map(|(label, text)| row("td", [label, text.as_str()])).collect();
        let (figures, flights, errors, starts) =
            (self.figures(), self.flights(), self.errors(), self.starts());
        format!(
            "<!doctype html><html lang='en'><meta charset='utf-8'>\
             <meta name='viewport' content='width=device-width,initial-scale=1'>\
             <title>Monte Carlo of {title}</title><style>{STYLE}</style><h1>Monte Carlo of {title}</h1>\
             <p class='verdict'><b>{successes} of {runs}</b> flights succeeded: {rate:.1} %, \
             with a 95 % confidence interval of {lower:.1} to {upper:.1} %.</p><table>{facts}</table>\
             <h2>Figures</h2>{figures}<h2>Flights</h2>{flights}<h2>Errors</h2>{errors}\
             <h2>Where failures started</h2>{starts}</html>\n"
        )
    }

    fn figures(&self) -> String {
        let (summary, definition) = (self.summary, self.plant.definition());
        let line = |label: String, of: &Statistics, show: fn(f64) -> String| {
            let values = [of.mean, of.median, of.percentile_99, of.worst];
            let values =
                values.map(|value| if of.count == 0 { "–".to_owned() } else { show(value) });
            row("td", [label, of.count.to_string()].into_iter().chain(values))
        };
        let mut rows = row("th", ["", "flights", "mean", "median", "99th percentile", "greatest"]);
        for (when, errors) in
            [("at closest approach", &summary.errors), ("on arrival", &summary.errors_on_arrival)]
        {
            for (tolerance, errors) in definition.tolerances.iter().zip(errors) {
                let label = labelled(
                    &format!("Error in {} {when}", tolerance.name),
                    definition.unit_of(tolerance),
                );
                rows += &line(label, errors, |error| format!("{error:.2e}"));
            }
        }
        if definition.ground.is_some() {
            rows += &line(
                "Speed at first ground contact, m/s".to_owned(),
                &summary.ground_speed,
                |speed| format!("{speed:.2}"),
            );
        }
        let percent = |share: f64| format!("{:.4}", 100.0 * share);
        rows += &line("Cost above the optimum, %".to_owned(), &summary.excess_cost, percent);
        rows += &line(
            "Error of the predicted time of flight, %".to_owned(),
            &summary.time_prediction_error,
            percent,
        );
        rows += &line("Commands from the fallback, %".to_owned(), &summary.fallback_share, percent);
        for (figure, statistics, flagged) in &summary.figures {
            let flagged =
                if *flagged == 0 { String::new() } else { format!(" (flagged in {flagged})") };
            let label = labelled(figure.description, figure.unit) + &flagged;
            let mut letters = label.chars();
            let label =
                letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
            rows += &line(label, statistics, |value| format!("{value:.3}"));
        }
        format!(
            "<table class='figures'>{rows}</table><p>Closest approach and cost are over the successful flights. \
             Arrival is when guidance first said so. Starts without a known optimum: {}.</p>",
            summary.unsolved
        )
    }

    fn flights(&self) -> String {
        let tracks = figures::tracks(
            &format!("{} of the flights", self.examples.len()),
            self.plant,
            self.examples,
        );
        let mut shown: Vec<_> =
            self.examples.iter().filter(|example| example.flight.succeeded()).collect();
        shown.sort_by(|a, b| a.flight.closest.time.total_cmp(&b.flight.closest.time));
        // The shortest, the longest and a failure show the most variety.
        let failure = self.examples.iter().find(|example| !example.flight.succeeded());
        let shown = shown.pop().into_iter().chain(shown.first().copied()).chain(failure);
        let commands = shown.flat_map(|example| {
            figures::commands(&format!("Command in flight {}", example.index), self.plant, example)
        });
        drawn([tracks].into_iter().chain(commands))
    }

    fn errors(&self) -> String {
        let definition = self.plant.definition();
        let errors = definition.tolerances.iter().enumerate().map(|(k, tolerance)| {
            let floor = 1e-6 * tolerance.limit;
            let logs: Vec<_> = self
                .outcomes
                .iter()
                .map(|outcome| outcome.closest.errors[k].max(floor).log10())
                .collect();
            let axis = labelled("log₁₀ of the error", definition.unit_of(tolerance));
            figures::histogram(
                &format!("{} at closest approach", tolerance.name),
                axis,
                &logs,
                Some(tolerance.limit.log10()),
            )
        });
        let excess: Vec<_> = self
            .outcomes
            .iter()
            .filter_map(Outcome::excess_cost)
            .map(|share| 100.0 * share)
            .collect();
        drawn(errors.chain([figures::histogram(
            "Cost above the optimum",
            "%".to_owned(),
            &excess,
            None,
        )]))
    }

    fn starts(&self) -> String {
        let Summary { runs, successes, failures_flagged_at_start, failures_flagged, .. } =
            *self.summary;
        let charts = drawn(figures::starts(self.plant, self.outcomes));
        if successes == runs {
            return format!("<p>No flight failed.</p>{charts}");
        }
        let names = self.plant.definition().states.iter().map(|state| state.name);
        let mut rows =
            row("th", ["flight"].into_iter().chain(names).chain(["miss, in tolerances"]));
        for outcome in
            self.outcomes.iter().filter(|outcome| !outcome.succeeded()).take(LISTED_FAILURES)
        {
            let start = outcome.start.iter().map(|&value| (value as f32).to_string());
            rows += &row(
                "td",
                [outcome.index.to_string()]
                    .into_iter()
                    .chain(start)
                    .chain([format!("{:.1}", outcome.closest.miss)]),
            );
        }
        format!(
            "<p>Of {} failures, {failures_flagged_at_start} started outside the envelope and \
             {failures_flagged} were outside it at some time.</p>{charts}<table class='figures'>{rows}</table>",
            runs - successes
        )
    }
}
