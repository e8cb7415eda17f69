//! `h2plan inspect`

use serde_json::json;

use crate::support::Sandbox;

const MAST: &str = "Fecha;Velocidad 40 m (km/h);Velocidad 80 m (km/h);Ráfaga 80 m (km/h)
31/01/2024 23:00;9;18;40
31/01/2024 23:30;9;-999;40
01/02/2024 00:00;9;25,2;40
01/02/2024 00:30;9;32,4;40
";

fn with_mast() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("mast.csv", MAST);
    sandbox
}

#[test]
fn json_has_the_promised_fields() {
    let shown = with_mast().ok("inspect mast.csv --json").json();
    let expected = json!({
        "column": "Velocidad 80 m (km/h)", "unit": "km/h", "height_m": 80.0, "step_minutes": 30.0,
        "first": "2024-01-31T23:00:00", "last": "2024-02-01T00:30:00", "rows": 4, "missing": 1, "mean_ms": 7.0,
    });
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(&shown[field], value, "{field}");
    }
}

#[test]
fn the_text_shows_the_choice_the_other_columns_and_each_month() {
    let shown = with_mast().ok("inspect mast.csv").says("note: readings every 30 min were averaged");
    shown.prints("4, of which 1 missing").prints("\"Velocidad 40 m (km/h)\"").prints("5.0  8.0    -");
}

#[test]
fn flags_choose_outright() {
    let sandbox = with_mast();
    for flags in ["--height-m 40", "--hub-height-m 50", "--column 'velocidad 40 m'"] {
        assert_eq!(sandbox.ok(&format!("inspect mast.csv --json {flags}")).json()["mean_ms"], 2.5, "{flags}");
    }
    let overruled = sandbox.ok("inspect mast.csv --json --column 2 --unit m/s").says("warning: the file gives");
    assert_eq!(overruled.json()["mean_ms"], 9.0);
}

#[test]
fn bad_files_and_flags_exit_2_with_the_cause() {
    let sandbox = with_mast();
    for (arguments, cause) in [
        ("nothing.csv", "nothing.csv: there is no such file"),
        (".", "this is a folder"),
        ("job.toml", "job.toml: "),
        ("mast.csv --column wind", "no column of speeds named \"wind\""),
        ("mast.csv --unit furlongs", "use m/s, km/h, kn, mph or 0.1 m/s"),
        ("mast.csv --height-m -3", "metres above the ground"),
        ("mast.csv --height-m nan", "metres above the ground"),
    ] {
        assert_eq!(sandbox.run(&format!("inspect {arguments} --json")).exits(2).says(cause).stdout, "");
    }
}
