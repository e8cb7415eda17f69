//! The library, called several times in one process.

use std::sync::{Arc, Mutex};

use h2plan::{Cancel, Error, Job, Observer, Of, Options, Progress, Results};

use crate::support::{JOB, Sandbox, number};

fn job(settings: &[&str]) -> Job {
    Job::from_text(JOB, "job.toml", settings).unwrap()
}

/// Cancels the work once some years are done, and keeps the notes.
#[derive(Default)]
struct Impatient {
    cancel: Cancel,
    notes: Mutex<Vec<String>>,
}

impl Observer for Impatient {
    fn progress(&self, progress: &Progress) {
        if progress.years > 0 {
            self.cancel.cancel();
        }
    }

    fn note(&self, text: &str) {
        self.notes.lock().unwrap().push(text.into());
    }
}

fn impatient(mut options: Options) -> Options {
    let observer = Impatient::default();
    options.cancel = observer.cancel.clone();
    options.observer = Some(Arc::new(observer));
    options
}

#[test]
fn two_studies_run_at_once_with_the_numbers_of_the_command_and_a_third_is_cancelled() {
    let on_threads = |threads| {
        let mut options = Options::default();
        options.threads = Some(threads);
        options
    };
    let (first, second, third) = std::thread::scope(|scope| {
        let first = scope.spawn(|| h2plan::run(&job(&[]), &on_threads(1)));
        let second = scope.spawn(|| h2plan::run(&job(&["study.seed=8"]), &on_threads(3)));
        let third = h2plan::run(&job(&["study.realizations=50000000"]), &impatient(on_threads(1)));
        (first.join().unwrap().unwrap(), second.join().unwrap().unwrap(), third)
    });
    assert_eq!(third.unwrap_err(), Error::Stopped("cancelled".into()));

    let sandbox = Sandbox::new();
    for (results, seed) in [(first, 7), (second, 8)] {
        let printed = sandbox.ok(&format!("run job.toml --json --seed {seed} --out {seed}")).json();
        let lcoh = results.summary().unwrap().distributions["lcoh_per_kg"];
        assert_eq!(lcoh.mean, number(&printed["distributions"]["lcoh_per_kg"]["mean"]));
        for (name, column) in results.realizations().unwrap() {
            let stored = sandbox.dataset(&seed.to_string(), &format!("realizations/{name}"));
            assert_eq!(format!("{column:?}"), format!("{stored:?}"), "{name}");
        }
        assert!(results.report_html().unwrap().contains("</html>"));
        let folder = results.path().to_owned();
        drop(results);
        assert!(!folder.exists());
    }
}

#[test]
fn a_cancelled_design_resumes_and_gives_the_same_answer() {
    let (sandbox, job) = (Sandbox::new(), job(&["study.realizations=200"]));
    let mut options = Options::default();
    (options.out, options.threads) = (Some(sandbox.path("a")), Some(1));
    let stopped = h2plan::design(&job, &impatient(options.clone())).unwrap_err();
    assert!(matches!(&stopped, Error::Stopped(text) if text.contains("resumes")), "{stopped}");

    let listener = Arc::new(Impatient::default());
    options.observer = Some(listener.clone());
    let design = h2plan::design(&job, &options).unwrap().design().unwrap();
    assert!(listener.notes.lock().unwrap().iter().any(|note| note.contains("resuming")));
    sandbox.ok("design job.toml --realizations 200 --out b");
    assert_eq!(sandbox.read("a/design.json"), sandbox.read("b/design.json"));
    assert_eq!(sandbox.snapshot("a").len(), sandbox.snapshot("b").len());

    let hours = Results::open(sandbox.path("a")).unwrap().dispatch(3, Of::Design).unwrap();
    let printed = sandbox.ok("dispatch b --of design --realization 3 --json").json();
    assert!(hours.len() > 10 && hours.iter().all(|(name, values)| values[7] == number(&printed["hours"][name][7])));

    let sizes = ["wind_mw", "battery_mwh"].map(|name| (name, design.sizes[name]));
    h2plan::evaluate(&job, None, &sizes, &options).unwrap();
    let evaluation = Results::open(sandbox.path("a")).unwrap().evaluation().unwrap();
    assert_eq!(evaluation.reliability, design.training.unwrap().reliability);
}

#[test]
fn bad_input_is_an_input_error() {
    let says =
        |error: Error, words: &str| assert!(matches!(&error, Error::Input(text) if text.contains(words)), "{error}");
    says(Job::from_text(JOB, "job.toml", &["battery.min_soc=2"]).unwrap_err(), "battery.min_soc");
    let evaluate = |sizes: &[(&str, f64)]| h2plan::evaluate(&job(&[]), None, sizes, &Options::default()).unwrap_err();
    says(evaluate(&[("wind_mw", 5.0), ("battery_mwh", f64::NAN)]), "give a number");
    says(evaluate(&[("wind", 5.0)]), "wind_mw");
    says(evaluate(&[("wind_mw", 5.0)]), "battery");
    says(Results::open("nowhere").unwrap_err(), "no such folder");
}

#[derive(Default)]
struct Searches(Mutex<Vec<String>>);

impl Observer for Searches {
    fn progress(&self, progress: &Progress) {
        self.0.lock().unwrap().extend(progress.search.clone());
    }
}

#[test]
fn a_design_reports_its_best_cost_and_how_far_it_is() {
    let (mut options, searches) = (Options::default(), Arc::new(Searches::default()));
    let job = Job::from_file(crate::support::fixture("site/plant.toml"), &[]).unwrap();
    options.observer = Some(searches.clone());
    h2plan::design(&job, &options).unwrap();
    let heard = searches.0.lock().unwrap().join("\n");
    for search in [r"best about [\d,]{9}, with foresight, gap 0\.\d+%", r"best about [\d,]{9}, by rules, step 9 of \d+"]
    {
        assert!(regex::Regex::new(search).unwrap().is_match(&heard), "{heard}");
    }
}
