//! The library as Python sees it. Every call that takes time releases the GIL, and none calls back into Python.
//!
//! `h2plan/_native.pyi` has the types, and the package around it is the interface that users see.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyByteArray;

pyo3::import_exception!(h2plan._errors, InputError);
pyo3::import_exception!(h2plan._errors, FailedError);
pyo3::import_exception!(h2plan._errors, StoppedError);

fn without_gil<T: Send>(py: Python, work: impl FnOnce() -> h2plan::Result<T> + Send) -> PyResult<T> {
    py.detach(work).map_err(|error| match error {
        h2plan::Error::Input(text) => InputError::new_err(text),
        h2plan::Error::Stopped(text) => StoppedError::new_err(text),
        other => FailedError::new_err(other.to_string()),
    })
}

#[pyclass(frozen)]
struct Job(h2plan::Job);

#[pymethods]
impl Job {
    #[new]
    fn new(py: Python, path: PathBuf, text: Option<String>, settings: Vec<String>) -> PyResult<Self> {
        let settings: Vec<&str> = settings.iter().map(String::as_str).collect();
        let load = || match text {
            Some(text) => h2plan::Job::from_text(&text, path, &settings),
            None => h2plan::Job::from_file(path, &settings),
        };
        without_gil(py, load).map(Self)
    }
}

/// The stage, the years done and in all, the seconds, how a search stands, and what the years are counted in.
type Progress = (&'static str, u64, Option<u64>, f64, Option<String>, &'static str);

/// What a call has reported since Python last looked.
#[derive(Default)]
struct News {
    progress: Option<Progress>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

#[derive(Default)]
struct Inbox(Mutex<News>);

impl Inbox {
    fn lock(&self) -> MutexGuard<'_, News> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl h2plan::Observer for Inbox {
    fn progress(&self, progress: &h2plan::Progress) {
        let seconds = progress.elapsed.as_secs_f64();
        self.lock().progress = Some((
            progress.stage,
            progress.years,
            progress.total_years,
            seconds,
            progress.search.clone(),
            progress.unit,
        ));
    }

    fn note(&self, text: &str) {
        self.lock().notes.push(text.into());
    }

    fn warning(&self, text: &str) {
        self.lock().warnings.push(text.into());
    }
}

/// One thread makes the call, while another follows it and may cancel it.
#[pyclass(frozen)]
struct Call {
    options: h2plan::Options,
    inbox: Arc<Inbox>,
}

#[pymethods]
impl Call {
    #[new]
    fn new(threads: Option<usize>, out: Option<PathBuf>, overwrite: bool) -> Self {
        let (mut options, inbox) = (h2plan::Options::default(), Arc::new(Inbox::default()));
        (options.threads, options.out, options.overwrite) = (threads, out, overwrite);
        options.observer = Some(inbox.clone());
        Self { options, inbox }
    }

    fn cancel(&self) {
        self.options.cancel.cancel();
    }

    fn take_progress(&self) -> Option<Progress> {
        self.inbox.lock().progress.take()
    }

    fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut self.inbox.lock().notes)
    }

    fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.inbox.lock().warnings)
    }

    fn run(&self, py: Python, job: &Job) -> PyResult<Results> {
        without_gil(py, || h2plan::run(&job.0, &self.options)).map(Results)
    }

    fn design(&self, py: Python, job: &Job) -> PyResult<Results> {
        without_gil(py, || h2plan::design(&job.0, &self.options)).map(Results)
    }

    fn evaluate(
        &self,
        py: Python,
        job: &Job,
        sizes: Vec<(String, f64)>,
        design: Option<PathBuf>,
        over_lives: bool,
    ) -> PyResult<Results> {
        let sizes: Vec<(&str, f64)> = sizes.iter().map(|(name, size)| (name.as_str(), *size)).collect();
        let call = if over_lives { h2plan::lifetime } else { h2plan::evaluate };
        without_gil(py, || call(&job.0, design.as_deref(), &sizes, &self.options)).map(Results)
    }

    fn fit(
        &self,
        py: Python,
        job: &Job,
        years: Option<u64>,
        save: Option<PathBuf>,
        credit: Option<String>,
    ) -> PyResult<String> {
        without_gil(py, || {
            let fit = h2plan::fit(&job.0, years, &self.options)?;
            save.iter().try_for_each(|path| fit.save(path, credit.as_deref()))?;
            Ok(fit.json())
        })
    }
}

#[pyclass(frozen)]
struct Results(h2plan::Results);

/// Each with its name, as the bytes of its 64-bit floats.
type Columns<'py> = Vec<(&'static str, Bound<'py, PyByteArray>)>;

fn columns<'py>(py: Python<'py>, all: Vec<(&'static str, Vec<f64>)>) -> Columns<'py> {
    all.into_iter().map(|(name, values)| (name, PyByteArray::new(py, bytemuck::cast_slice(&values)))).collect()
}

#[pymethods]
impl Results {
    #[new]
    fn new(py: Python, path: PathBuf) -> PyResult<Self> {
        without_gil(py, || h2plan::Results::open(path)).map(Self)
    }

    fn path(&self) -> PathBuf {
        self.0.path().into()
    }

    fn scenarios(&self, py: Python) -> PyResult<Vec<Self>> {
        Ok(without_gil(py, || self.0.scenarios())?.into_iter().map(Self).collect())
    }

    fn realizations<'py>(&self, py: Python<'py>) -> PyResult<Columns<'py>> {
        Ok(columns(py, without_gil(py, || self.0.realizations())?))
    }

    fn dispatch<'py>(
        &self,
        py: Python<'py>,
        realization: u64,
        of: &str,
        scenario: Option<usize>,
        year: Option<u64>,
    ) -> PyResult<Columns<'py>> {
        Ok(columns(py, without_gil(py, || self.0.dispatch_in(scenario, realization, year, of.parse()?))?))
    }

    fn table(&self, py: Python, of: &str) -> PyResult<String> {
        without_gil(py, || self.0.table(of.parse()?))
    }

    fn life_years(&self, py: Python) -> PyResult<String> {
        without_gil(py, || self.0.life_years())
    }

    fn years(&self, py: Python, of: &str) -> PyResult<String> {
        without_gil(py, || self.0.years(of.parse()?))
    }

    fn json(&self, py: Python, of: &str) -> PyResult<Option<&str>> {
        without_gil(py, || Ok(self.0.json(of.parse()?)))
    }

    fn save_figures(&self, py: Python, folder: PathBuf) -> PyResult<Vec<PathBuf>> {
        without_gil(py, || self.0.save_figures(folder))
    }

    fn unit(&self, column: &str) -> Option<String> {
        self.0.unit(column)
    }

    fn report_html(&self, py: Python, path: Option<PathBuf>) -> PyResult<String> {
        without_gil(py, || path.map_or_else(|| self.0.report_html(), |path| self.0.save_report(path)))
    }
}

#[pyfunction]
fn inspect(py: Python, arguments: Vec<OsString>) -> PyResult<String> {
    without_gil(py, || h2plan::command::inspect_as_json(arguments))
}

#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| h2plan::command::main_with(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Call, Job, Results, inspect, main};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
