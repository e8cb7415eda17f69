//! [uncertain]: each key that may be drawn has a twin there, which holds its distribution and bears on the same stage.

use std::sync::LazyLock;

use toml::Value;

use super::PLAIN_KEYS;
use crate::error::Result;
use crate::job::draft::Entry;
use crate::job::keys::Keys;
use crate::job::problems::{Origin, Problems};
use crate::job::schema::{self, Key, Kind, Presence, UNCERTAIN, key, split};
use crate::job::{rules, value};
use crate::uncertain::{Distribution, Input, Uncertain};

/// Beside the keys of `life`, those whose names start so.
const DRAWN: [&str; 13] = [
    "capex_per_",
    "opex_",
    "cost_per_",
    "start_cost_",
    "idle_cost_",
    "stack_share",
    "life_years",
    "stack_life_",
    "discount_rate",
    "kwh_per_kg",
    "losses",
    "shear_exponent",
    "hub_mean_ms",
];

/// Each second key is by default the same as the first, and so takes its draws.
const FOLLOWERS: [(&str, &str); 3] = [
    ("electrolyzer.life_years", "electrolyzer.stack_life_years"),
    ("finance.discount_rate", "finance.equity_rate"),
    ("finance.inflation", "finance.price_escalation"),
];

pub const FORMS: &str = "{ uniform = [least, most] }, { triangular = [least, likeliest, most] }, \
                         { normal = [mean, sd] }, { lognormal = [mean, sd] } or { choice = [a, b] }";

pub static KEYS: LazyLock<Vec<Key>> = LazyLock::new(|| {
    let twin = |own: &&'static Key| {
        key(format!("{UNCERTAIN}.{}", own.name).leak(), Kind::Drawn(own), Presence::Optional).at(own.stage())
    };
    PLAIN_KEYS.iter().filter(|key| may_be_drawn(key)).map(twin).collect()
});

fn may_be_drawn(key: &Key) -> bool {
    let (table, leaf) = split(key.name);
    let is_of_life = super::life::KEYS.iter().any(|own| own.name == key.name) && table != "design";
    let is_listed = leaf == "load_price_per_mwh" || DRAWN.iter().any(|start| leaf.starts_with(start));
    matches!(key.kind, Kind::Real(_) | Kind::Share(_) | Kind::Whole(..)) && (is_of_life || is_listed)
}

/// The error is the remedy.
pub fn input(key: &Key, typed: &Value) -> std::result::Result<Input, String> {
    let distribution: Distribution = typed.clone().try_into().map_err(|_| format!("must be {FORMS}"))?;
    // The reader lets a list be longer than it needs.
    if count_of_numbers(typed) != distribution.numbers().len() {
        return Err(format!("must be {FORMS}"));
    }
    let range = match (key.kind, &distribution) {
        (_, Distribution::Choice(all)) => {
            all.iter().try_for_each(|&one| {
                value::check(key.kind, &one.into()).map(drop).map_err(|remedy| format!("{one} {remedy}"))
            })?;
            f64::MIN..=f64::MAX
        }
        (Kind::Real(range) | Kind::Share(range), _) => {
            range.min..=if range.includes_max { range.max } else { range.max.next_down() }
        }
        _ => return Err("the key is a whole number, so list its values, as in { choice = [10, 15, 20] }".into()),
    };
    let first = distribution.numbers().first().map(|&number| value::check(key.kind, &number.into()));
    // A percentage in place of a share gets the remedy that it has anywhere else.
    let of_share = first.and_then(std::result::Result::err).filter(|_| matches!(key.kind, Kind::Share(_)));
    Input::new(key.name, distribution, range)
        .map_err(|remedy| of_share.map_or(remedy, |own| format!("its values {own}")))
}

fn count_of_numbers(typed: &Value) -> usize {
    typed.as_table().and_then(|table| table.values().next()?.as_array()).map_or(0, Vec::len)
}

fn inputs(keys: &Keys) -> Vec<Input> {
    let input = |twin: &Key| input(schema::find(split(twin.name).1)?, keys.value(twin.name)?).ok();
    if keys.has_table(UNCERTAIN) { KEYS.iter().filter_map(input).collect() } else { Vec::new() }
}

/// Of resolved keys. One that the job has no use for is not drawn.
pub fn uncertain(keys: &Keys) -> Result<Uncertain> {
    let with_follower = |input: Input| {
        let follower = follower(keys, &input.key).map(String::from);
        input.followed_by(follower)
    };
    let inputs = inputs(keys).into_iter().filter(|input| keys.has(&input.key)).map(with_follower);
    Ok(Uncertain { seed: keys.get("study.seed")?, inputs: inputs.collect() })
}

fn follower(keys: &Keys, key: &str) -> Option<&'static str> {
    let follows = |&(leader, own): &(&str, &str)| leader == key && keys.origin(own) == Origin::Default;
    FOLLOWERS.into_iter().find(follows).map(|(_, own)| own)
}

/// A flag or a sweep that sets a key displaces its distribution. A key that is only drawn is in the job all the same.
pub fn settle(keys: &mut Keys) {
    for input in inputs(keys) {
        let (key, twin) = (schema::find(&input.key).expect("it has a twin"), format!("{UNCERTAIN}.{}", input.key));
        let origin = keys.origin(&twin);
        if keys.has(key.name) && keys.origin(key.name).overrides(origin) {
            keys.0.remove(&twin[..]);
        } else {
            keys.0.entry(key.name).or_insert(Entry::new(Some(input.typical().into()), origin));
        }
    }
}

/// The rules between keys set one against another, so a job that passes at these corners passes for every draw.
pub fn check(keys: &Keys, problems: &mut Problems) {
    let inputs = inputs(keys);
    let odd_ones = (0..inputs.len()).map(Some).chain([None]).filter(|_| !inputs.is_empty() && !problems.has_errors());
    for (odd_one, are_high) in Vec::from_iter(odd_ones.flat_map(|odd_one| [(odd_one, true), (odd_one, false)])) {
        let (mut drawn, mut found) = (Keys(keys.0.clone()), Problems::new("".as_ref()));
        for (place, input) in inputs.iter().enumerate() {
            let extreme = input.extremes()[usize::from(are_high != (odd_one == Some(place)))];
            drawn.0.entry(schema::find(&input.key).expect("it has a twin").name).and_modify(|entry| {
                *entry = Entry::new(Some(extreme.into()), keys.origin(&format!("{UNCERTAIN}.{}", input.key)))
            });
            if let Some(entry) = follower(keys, &input.key).and_then(|own| drawn.0.get_mut(own)) {
                entry.value = Some(extreme.into());
            }
        }
        rules::check(&drawn, &mut found);
        if let Some((origin, text)) = found.first_error() {
            return problems.error(origin, format_args!("[{UNCERTAIN}] can draw a job in which {text}"));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::job::Job;
    use crate::job::tests::{BASE, assert_says, job, load_at, refusal};

    fn with(lines: &str) -> String {
        format!("{BASE}[uncertain]\n{lines}\n")
    }

    #[test]
    fn a_realization_is_the_plain_job_with_its_draw_set() {
        let parts = "solar.capex_per_kw=1 thermal.cost_per_mwh=1 thermal.capex_per_kw=1 tank.capex_per_kg=1 \
                     fuel_cell.capex_per_kw=1 load.mw=1 offtake.kg_per_hour=1 finance.debt_rate=0 \
                     weather.monthly_ghi_kwh_m2=[4,4,4,4,4,4,4,4,4,4,4,4] weather.latitude=0";
        let parts = Vec::from_iter(parts.split(' '));
        for twin in super::KEYS.iter() {
            let name = super::split(twin.name).1;
            // Each of these two is refused without the other.
            let stacks = ["electrolyzer.stack_share=0.2", "electrolyzer.stack_life_years=5"];
            let stacks = &stacks[..if name.contains("stack_") { 2 } else { 0 }];
            let with = |line: String| {
                load_at("a.toml".as_ref(), BASE, &[&parts[..], stacks, &[&line]].concat())?.single("test")
            };
            let values = ["[0.03, 0.04]", "[3, 4]", "[40, 50]", "[3000, 4000]"];
            let tries = values.map(|values| with(format!("{}={{ choice = {values} }}", twin.name)));
            let drawing = tries.iter().flatten().next().unwrap_or_else(|| panic!("{tries:?}"));
            let (stored, written) = (Job::from_stored(drawing.stored()).unwrap(), job(&drawing.resolved_toml(), &[]));
            assert!(stored.plant == drawing.plant && written.plant == drawing.plant, "{name}");
            let uncertain = &drawing.plant.uncertain;
            for index in 0..6 {
                let plain = with(format!("{name}={}", uncertain.values(index).next().unwrap())).unwrap();
                assert!(*drawing.plant.drawn(index) == plain.plant, "{name}");
                assert_eq!(drawing.terms.drawn(uncertain, index), plain.terms, "{name}");
            }
        }
    }

    #[test]
    fn a_flag_displaces_a_distribution() {
        let lines = "\"wind.capex_per_kw\" = { normal = [1500, 150] }\nfinance.debt_years = { choice = [5, 10] }";
        assert_eq!(job(&with(lines), &["wind.capex_per_kw=1200"]).drawn_keys(), ["finance.debt_years"]);
        assert_eq!(job(&with(lines), &["uncertain="]), job(BASE, &[]));
    }

    #[test]
    fn a_wrong_line_is_refused_with_its_remedy() {
        for (line, remedy) in [
            ("study.horizon_hours = { uniform = [24, 48] }", "list its values under [sweep]"),
            ("wind.capex_per_kW = { uniform = [1, 2] }", "did you mean wind.capex_per_kw?"),
            ("wind.capex_per_kw = { normal = [100, 150] }", "25.2% of it lies outside"),
            ("wind.capex_per_kw = { triangular = [3, 1, 2] }", "in rising order"),
            ("wind.capex_per_kw = { uniform = [1, 2, 3] }", "{ uniform = [least, most] }"),
            ("wind.capex_per_kw = { gauss = [1, 2] }", "{ normal = [mean, sd] }"),
            ("finance.discount_rate = { choice = [0.06, 8] }", "for 8% write 0.08"),
            ("finance.discount_rate = { normal = [7, 1] }", "for 7% write 0.07"),
            ("finance.debt_years = { uniform = [5, 10] }", "list its values"),
            (
                "finance.debt_years = { choice = [5, 10, 90] }",
                "can draw a job in which finance.debt_years = 90 is longer",
            ),
        ] {
            let told = refusal(&with(line), &[]);
            assert_says(&told, remedy);
            assert_says(&told, &format!("line {}:", BASE.lines().count() + 2));
        }
    }
}
