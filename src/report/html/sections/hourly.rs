//! Plots of a plant's hours: its power, its hydrogen and its stores.

use crate::plant::{Dispatch, Plant, Size};
use crate::report::html::figures::Measure;
use crate::report::html::plot::colors::{GREY, INK, PALE, PURPLE, RED};
use crate::report::html::plot::{Axis, Plot, Point, Shape};
use crate::report::numbers;
use crate::study::hours::Hours;
use crate::study::week::{WEEK_HOURS, Window};

/// A shorter time is counted in hours.
const HOURS_FOR_DAYS: usize = 96;

/// Of a line across a whole year. More would add bytes, and no shape.
const MOST_POINTS: usize = 730;

/// One under the other, for the parts that the plant has. All of `alongside` share their scales, to be compared by eye.
pub fn plots(plant: &Plant, window: &Window, alongside: &[Window]) -> Vec<Plot> {
    let view = View { plant, window, alongside, clock: Clock::of(window.hours.len()) };
    let is_built = |size: Size| window.year.figures.sizes[size] > 1e-6 * window.year.figures.sizes[Size::Electrolyzer];
    let mut plots = vec![view.power()];
    plots.extend(is_built(Size::BatteryEnergy).then(|| view.battery().low()));
    plots.push(view.hydrogen().low());
    plots.extend(plant.has(Size::Tank).then(|| view.tank().low()));
    plots
}

/// The power, and the main store or else the hydrogen.
pub fn in_brief(window: &Window) -> [Plot; 2] {
    let (plant, sizes) = (&window.year.plant, window.year.figures.sizes);
    let view = View { plant, window, alongside: std::slice::from_ref(window), clock: Clock::of(window.hours.len()) };
    let second = match (sizes[Size::Tank], sizes[Size::BatteryEnergy]) {
        (0.0, 0.0) => view.hydrogen(),
        (0.0, _) => view.battery(),
        _ => view.tank(),
    };
    [view.power(), second]
}

pub fn tank_over_the_year(title: &str, plant: &Plant, window: &Window, alongside: &[Window]) -> Plot {
    let (hours, clock) = (&window.year.dispatch.hydrogen, Clock::of(window.year.len()));
    let step = hours.len().div_ceil(MOST_POINTS);
    let later =
        hours.iter().enumerate().skip(step - 1).step_by(step).map(|(hour, at)| (clock.time(hour + 1), at.tank_t));
    let levels = [(0.0, window.year.dispatch.initial_tank_t)].into_iter().chain(later).collect();
    let x = Axis::over(format!("{} from the start of the year", clock.unit), 0.0..clock.time(hours.len()));
    let shaded = clock.time(window.hours.start)..clock.time(window.hours.end.min(hours.len()));
    let plot =
        Plot::new(title, x, store_axis("In the tank, t", Size::Tank, alongside)).mark("", PALE, Shape::Shade(shaded));
    store(plot, window, Size::Tank, levels, [plant.tank.min_level, 1.0])
}

struct Clock {
    unit: &'static str,
    hours_per_unit: f64,
}

impl Clock {
    fn of(hours: usize) -> Self {
        if hours < HOURS_FOR_DAYS {
            Self { unit: "Hours", hours_per_unit: 1.0 }
        } else {
            Self { unit: "Days", hours_per_unit: 24.0 }
        }
    }

    fn time(&self, hour: usize) -> f64 {
        hour as f64 / self.hours_per_unit
    }
}

struct View<'a> {
    plant: &'a Plant,
    window: &'a Window,
    alongside: &'a [Window],
    clock: Clock,
}

type Reading = fn(&Hours, usize) -> f64;

impl View<'_> {
    fn power(&self) -> Plot {
        let renewable: Reading = |year, t| year.wind_output_mw(t) + year.solar_output_mw(t);
        let electrolyzer: Reading = |year, t| year.dispatch.hours[t].electrolyzer_mw;
        let backup: Reading = |year, t| Dispatch::BACKUPS.iter().map(|(_, read)| read(&year.dispatch, t)).sum();
        let short: Reading = |year, t| year.dispatch.hours[t].shortfall_mw;
        let [wind, solar] = [Size::Wind, Size::Solar].map(|size| Measure::of(size).color);
        let above_wind = self.flow(Hours::wind_output_mw).into_iter().zip(self.flow(renewable));
        let plot = self
            .frame(self.axis("Power, MW", &[renewable, electrolyzer, backup]), "")
            .mark_if(self.plant.has(Size::Wind), "Wind", wind, Shape::Area(self.flow(Hours::wind_output_mw)))
            .mark_if(
                self.plant.has(Size::Solar),
                "Solar",
                solar,
                Shape::Layer(above_wind.map(|(low, high)| (low.0, low.1, high.1)).collect()),
            )
            .mark("Electrolyzer", PURPLE, Shape::Line(self.flow(electrolyzer)));
        let with_backup = |plot: Plot, (size, read): (Size, fn(&Dispatch, usize) -> f64)| {
            let line = Shape::Line(self.flow(|year, t| read(&year.dispatch, t)));
            plot.mark_if(self.plant.has(size), size.row().equipment, Measure::of(size).color, line)
        };
        Dispatch::BACKUPS.into_iter().fold(plot, with_backup).mark_if(
            self.occurs(short),
            "Unserved",
            RED,
            Shape::Line(self.flow(short)),
        )
    }

    fn hydrogen(&self) -> Plot {
        let made: Reading = |year, t| 1000.0 * year.dispatch.hydrogen[t].made_t;
        let delivered: Reading = |year, t| 1000.0 * year.dispatch.hydrogen[t].delivered_t;
        let missed: Reading = |year, t| 1000.0 * year.dispatch.hydrogen[t].missed_t;
        self.frame(self.axis("Hydrogen, kg an hour", &[made, delivered, missed]), "")
            .mark("Made", PURPLE, Shape::Area(self.flow(made)))
            .mark_if(
                self.plant.offtake.is_some() && self.plant.delivers_hydrogen(),
                "Delivered",
                INK,
                Shape::Line(self.flow(delivered)),
            )
            .mark_if(self.occurs(missed), "Missed", RED, Shape::Line(self.flow(missed)))
    }

    fn battery(&self) -> Plot {
        let levels =
            self.levels(self.window.year.dispatch.initial_soc_mwh, |year, t| year.dispatch.hours[t].stored_mwh);
        let plot = self.frame(
            store_axis("In the battery, MWh", Size::BatteryEnergy, self.alongside),
            &format!("The {}", self.window.calm_name()),
        );
        store(plot, self.window, Size::BatteryEnergy, levels, [self.plant.battery.min_soc, self.plant.battery.max_soc])
    }

    fn tank(&self) -> Plot {
        let levels = self.levels(self.window.year.dispatch.initial_tank_t, |year, t| year.dispatch.hydrogen[t].tank_t);
        let plot = self.frame(store_axis("In the tank, t", Size::Tank, self.alongside), "");
        store(plot, self.window, Size::Tank, levels, [self.plant.tank.min_level, 1.0])
    }

    /// With the calm shaded, if there is one.
    fn frame(&self, y: Axis, calm_label: &str) -> Plot {
        let Window { hours, calm, year, .. } = self.window;
        let title =
            format!("{} from hour {} of the year", self.clock.unit, numbers::count((hours.start % year.len()) as u64));
        let shade = Shape::Shade(self.clock.time(calm.start)..self.clock.time(calm.end));
        Plot::new("", Axis::over(title, 0.0..self.clock.time(hours.len())), y).mark_if(
            !calm.is_empty(),
            calm_label,
            PALE,
            shade,
        )
    }

    fn axis(&self, title: &str, readings: &[Reading]) -> Axis {
        let of_window = |window| readings.iter().flat_map(move |read| Window::series(window, read));
        Axis::from_zero(title, self.alongside.iter().flat_map(of_window))
    }

    fn occurs(&self, read: Reading) -> bool {
        self.window.year.figures.totals.hours_short > 0.0
            && self.window.series(read).into_iter().any(|value| value > 0.0)
    }

    /// As steps, unless the hours are too narrow to show them.
    fn flow(&self, read: impl Fn(&Hours, usize) -> f64) -> Vec<Point> {
        let hours = self.window.series(read).into_iter().enumerate();
        if self.window.hours.len() > WEEK_HOURS {
            return hours.map(|(hour, value)| (self.clock.time(2 * hour + 1) / 2.0, value)).collect();
        }
        hours.flat_map(|(hour, value)| [hour, hour + 1].map(|edge| (self.clock.time(edge), value))).collect()
    }

    fn levels(&self, initial: f64, read: Reading) -> Vec<Point> {
        self.window
            .levels(initial, read)
            .into_iter()
            .enumerate()
            .map(|(hour, level)| (self.clock.time(hour), level))
            .collect()
    }
}

fn store_axis(title: &str, size: Size, alongside: &[Window]) -> Axis {
    Axis::from_zero(title, alongside.iter().map(|window| window.year.figures.sizes[size]))
}

fn store(plot: Plot, window: &Window, size: Size, levels: Vec<Point>, shares: [f64; 2]) -> Plot {
    let [empty, full] = shares.map(|share| Shape::Level(share * window.year.figures.sizes[size]));
    plot.mark("Stored", Measure::of(size).color, Shape::Area(levels))
        .mark("Empty and full", GREY, empty)
        .mark("", GREY, full)
}
