use crate::job::tests::{BASE, assert_says, job, loaded, refusal};
use crate::plant::{Rating, Size};

const OFFTAKE: &str = "offtake.kg_per_hour=100";
const SIZED: &str = "electrolyzer.rating_mw=";

fn warnings(set: &[&str]) -> String {
    loaded(BASE, set).warnings.join("\n")
}

#[test]
fn a_part_is_given_sized_or_absent() {
    let plant = job(BASE, &["wind.rating_mw=30", "battery=", SIZED, OFFTAKE, "tank.capex_per_kg=500"]).plant;
    let (absent, sized) = (Rating::Absent, Rating::Sized);
    assert_eq!(
        plant.parts.0.map(|part| part.rating),
        [Rating::Given(30.0), absent, absent, absent, sized, absent, sized, absent]
    );
    assert_eq!(plant.offtake.unwrap().t_per_hour[..], [0.1; 8760]);
}

#[test]
fn the_batterys_power_is_a_size_of_its_own_only_without_a_duration() {
    let power = |set: &[&str]| job(BASE, set).plant.parts[Size::BatteryPower].rating;
    assert_eq!(power(&[]), Rating::ByDuration);
    assert_eq!(power(&["battery.capex_per_kw=200"]), Rating::Sized);
    assert_eq!(power(&["battery.rating_mw=3"]), Rating::Given(3.0));
    assert_eq!(power(&["battery.capex_per_kw=200", "battery.duration_hours=2"]), Rating::ByDuration);
    assert_says(&warnings(&["battery.max_mw=3"]), "battery.max_mw: not used while the battery's power follows");
}

#[test]
fn something_must_fix_the_scale() {
    let lcoh = "study.objective=lcoh";
    assert_says(&refusal(BASE, &[SIZED]), "or set electrolyzer.annual_target_t");
    assert_says(&refusal(BASE, &[SIZED, lcoh, "electrolyzer.annual_target_t=900"]), "or set electrolyzer.max_mw");
    assert_says(&refusal(BASE, &[SIZED, lcoh, "wind.max_mw=9", "solar.capex_per_kw=700"]), "every source of power");
    for anchor in [
        &[OFFTAKE][..],
        &["electrolyzer.annual_target_t=900"],
        &[lcoh, "wind.max_mw=9"],
        &[lcoh, "electrolyzer.max_mw=9"],
    ] {
        assert!(job(BASE, &[&[SIZED], anchor].concat()).plant.is_sized(Size::Electrolyzer));
    }
}

#[test]
fn a_plant_that_makes_no_sense_is_refused_with_the_remedy() {
    for (set, remedy) in [
        (&["tank.capex_per_kg=500"][..], "[tank] needs an [offtake]"),
        (&[OFFTAKE, "electrolyzer.annual_target_t=900"], "exclude each other"),
        (&["offtake.kg_per_hour=[0, 0]"], "asks for no hydrogen"),
        (&["offtake.min_share=0.5"], "offtake.kg_per_hour is missing"),
        (&[OFFTAKE, "offtake.max_share=0.9"], "from 1 to"),
        (&["wind="], "no source of power"),
        (&["thermal.cost_per_mwh=200"], "or set thermal.max_mw or thermal.rating_mw"),
        (&["wind.min_mw=9", "wind.max_mw=8"], "must be at most"),
        (&["wind.min_mw=5", "wind.max_mw=8", "wind.unit_mw=4.2"], "no multiple of"),
        (&["electrolyzer.part_load=[[0.3, 60], [1, 55]]"], "add rows to span them"),
        (&["electrolyzer.part_load=[[1, 55], [0.1, 70]]"], "by rising load"),
        (&["electrolyzer.part_load=[[0.2, 10], [1, 55]]"], "no more hydrogen at a load of 1"),
        (&["electrolyzer.part_load=[[20, 60], [100, 55]]"], "rows [a, b]"),
        (&["electrolyzer.stack_life_years=8"], "add electrolyzer.stack_share"),
        (&["electrolyzer.stack_share=0.2"], "add electrolyzer.stack_life_years"),
        (&["electrolyzer.kwh_per_kg=4.8"], "multiply kWh per Nm3"),
        (&["electrolyzer.part_load=[[0.1, 5], [1, 4.8]]"], "multiply kWh per Nm3"),
    ] {
        assert_says(&refusal(BASE, set), remedy);
    }
}

#[test]
fn a_curve_gives_the_efficiency_at_the_highest_load() {
    let set = ["electrolyzer.part_load=[[0.2, 50], [1, 62.5]]", "electrolyzer.max_load=0.6"];
    // Output is halfway between 0.004 and 0.016 tonnes an hour.
    assert!((job(BASE, &set).plant.electrolyzer.kwh_per_kg - 60.0).abs() < 1e-12);
}

#[test]
fn an_implausible_job_gets_a_warning() {
    for (set, doubt) in [
        (&["wind.capex_per_kw=1500000"][..], "wind.capex_per_kw = 1500000 is very high"),
        (&["thermal.rating_mw=1", "thermal.cost_per_mwh=0.25"], "thermal.cost_per_mwh = 0.25 is very low"),
        (&["finance.currency=COP", "battery.capex_per_kwh=0.3"], "very low beside the job's other prices"),
        (&["load.mw=500"], "50 times the electrolyzer's power; check that it is not in kW"),
        (&["electrolyzer.kwh_per_kg=32"], "less than the 33.3 kWh"),
        (&["electrolyzer.standby_share=0.02"], "no effect without electrolyzer.can_stop"),
        (&["electrolyzer.stacks=4", "operation.dispatch=foresight"], "no effect without operation.dispatch"),
        (&[OFFTAKE, "offtake.min_share=0.5"], "no effect while offtake.max_share is 1"),
        (&["offtake.kg_per_hour=200"], "cannot be met"),
        (&["wind.rating_mw=9", "wind.unit_mw=4"], "wind.unit_mw: not used beside wind.rating_mw"),
    ] {
        assert_says(&warnings(set), doubt);
    }
}

#[test]
fn a_stated_stack_share_of_zero_is_obeyed() {
    assert_eq!(warnings(&["electrolyzer.stack_life_years=8", "electrolyzer.stack_share=0"]), "");
}

#[test]
fn prices_in_a_currency_of_many_units_get_none() {
    let prices = ["wind.capex_per_kw=6e6", "battery.capex_per_kwh=1.2e6", "electrolyzer.capex_per_kw=8e6"];
    assert_eq!(warnings(&[&prices[..], &["finance.currency=COP"]].concat()), "");
    assert_says(&warnings(&prices), "in finance.currency");
}
