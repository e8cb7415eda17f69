use super::*;

/// From 3 to 13 m/s; it then holds 2,000 kW to 25 m/s.
const KW: [u32; 7] = [20, 240, 700, 1450, 1950, 2000, 2000];
const SPEEDS: [u32; 7] = [3, 5, 7, 9, 11, 13, 25];
const THRUST: [f64; 7] = [0.85, 0.8, 0.8, 0.75, 0.5, 0.3, 0.05];

fn read_at(text: &str, air_density: f64) -> std::result::Result<CurveFile, Problem> {
    parse(&Body::Text(text.into()), air_density)
}

fn read(text: &str) -> std::result::Result<CurveFile, Problem> {
    read_at(text, STANDARD_AIR_DENSITY)
}

/// `layout` for each point, with `V`, `P` and `CT` for its speed, power and thrust, and `THIN` for a lesser power.
fn each(layout: &str, between: &str) -> String {
    let point = |at: usize| {
        let with_thin = layout.replace("THIN", &(KW[at] * 4 / 5).to_string()).replace("CT", &THRUST[at].to_string());
        with_thin.replace("{V}", &SPEEDS[at].to_string()).replace("{P}", &KW[at].to_string())
    };
    (0..7).map(point).collect::<Vec<_>>().join(between)
}

fn wtg() -> String {
    let table = |density: &str, power: &str| {
        let points =
            each(&format!("<DataPoint ThrustCoEfficient='CT' WindSpeed='{{V}}' PowerOutput='{power}'/>"), "\n");
        format!(
            "<PerformanceTable AirDensity='{density}'><StartStopStrategy HighSpeedCutOut='25'/><DataTable>{points}\
             <DataPoint WindSpeed='30' PowerOutput='2000'/></DataTable></PerformanceTable>"
        )
    };
    format!(
        "<?xml version='1.0'?><WindTurbineGenerator>{}{}</WindTurbineGenerator>",
        table("1.0", "THIN"),
        table("1.225", "{P}")
    )
}

#[test]
fn every_way_of_saving_a_curve_gives_the_same_points() {
    for text in [
        "speed_ms,power_kw\n3,-4\n7.5,400\n12,1250\n",
        "3,-4\n7.5,400\n12,1250",
        "Turbine X\nRated power,1250\n\nCp,Power [kW],Wind Speed [m/s]\n0,-4,3\n0.4,400,7.5\n0.3,\"1,250\",12\n",
        "Windgeschwindigkeit;Leistung\nm/s;kW\n3;-4\n7,5;400\n12;1.250\nSumme;1646\n",
        "velocidad (km/h)\tpotencia\n43.2\t1250\n27\t400\n10.8\t-4\nFuente: inventada\n",
        ",a,b\n0,3,-4\n1,7.5,400\n2,12,1250\n",
        "m/s kW\n3 -4\n7.5 400\n12 1250\n",
        "v,P 1.15 kg/m3,P 1.225 kg/m3\n3,0,-4\n7.5,380,400\n12,1250,1250\n",
        "speed,3,7.5,12\npower,-4,400,1250\n",
    ] {
        let points: Vec<_> =
            read(text).expect(text).points.iter().map(|&(v, p)| ((v * 1e9).round() / 1e9, p)).collect();
        assert_eq!(points, [(3.0, -4.0), (7.5, 400.0), (12.0, 1250.0)], "{text}");
    }
}

#[test]
fn every_programs_layout_gives_the_power_at_standard_density() {
    let right: Vec<(f64, f64)> = SPEEDS.iter().zip(KW).map(|(&speed, kw)| (speed.into(), kw.into())).collect();
    for text in [
        wtg(),
        each("{V} CT {P}", "\n"),
        format!("v,1100,1225\n{}", each("{V},THIN,{P}", "\n")),
        format!("7\n90. 80. 0.05 2.0\n{}", each("{V} CT {P}", "\n")),
        format!("Wind speed [m/s],1.0,1.225\n{}", each("{V},THIN,{P}", "\n")),
        format!("Wind;Air density [kg/m3]\n;1,225;1,0\n{}", each("{V};{P};THIN", "\n")),
        format!("wind speed,a,b\n{}", each("{V},CT,{P}", "\n")),
        format!("turbine_type,{},26\nX80/2000,{},\n", each("{V}", ","), each("{P}", ",")),
        format!(
            "X80\nWind speed\tm/s\t{}\nCt\t-\t{}\nPower\tkW\t{}\n",
            each("{V}", "\t"),
            each("CT", "\t"),
            each("{P}", "\t")
        ),
        format!("{}\n{}\n", each("{V}", " "), each("{P}", " ")),
        format!(
            "Name,kW Rating,Wind Speed Array,Power Curve Array\nX80,2000,{},{}\n",
            each("{V}", "|"),
            each("{P}", "|")
        ),
    ] {
        let curve = read(&text).expect(&text);
        assert_eq!((curve.points, curve.remarks.warnings), (right.clone(), vec![]), "{text}");
    }
}

#[test]
fn the_curve_nearest_to_the_sites_density_is_read() {
    for text in [wtg(), format!("v,1.0,1.225\n{}", each("{V},THIN,{P}", "\n"))] {
        let curve = read_at(&text, 0.95).unwrap();
        assert_eq!((curve.air_density, curve.points[2]), (Some(1.0), (7.0, 560.0)));
    }
}

#[test]
fn the_outline_is_a_datasheets() {
    let curve = read(&format!("speed,power (kW)\n0,0\n{}\n26,0\n", each("{V},{P}", "\n"))).unwrap();
    assert_eq!(curve.rating_kw(), Some(2000.0));
    assert_eq!(Outline::of(&curve.points).speeds(), "cut-in at 3 m/s, rated speed 13 m/s and cut-out at 25 m/s");
}

#[test]
fn a_step_at_cut_in_or_cut_out_keeps_the_power_at_that_speed() {
    let curve = read("v,P\n3,0\n3,20\n25,900\n25,0\n").unwrap();
    assert_eq!(curve.points, [(3.0 - STEP_MS, 0.0), (3.0, 20.0), (25.0, 900.0), (25.0 + STEP_MS, 0.0)]);
}

#[test]
fn a_range_of_speeds_has_one_power_throughout() {
    let curve = read("v min,v max,share\n3,8,0.2\n8,25,1\n25,99,0\n").unwrap();
    assert_eq!(curve.points[..5], [(3.0, 0.2), (8.0 - STEP_MS, 0.2), (8.0, 1.0), (25.0 - STEP_MS, 1.0), (25.0, 0.0)]);
}

#[test]
fn without_a_header_a_pitch_is_not_the_power_and_rival_powers_get_a_warning() {
    assert_eq!(read("3 0 20\n8 0 900\n12 4 2000\n25 22 2000\n").unwrap().points[1], (8.0, 900.0));
    assert!(read(&each("{V} {P} THIN", "\n")).unwrap().remarks.doubts[0].contains("columns 2, 3 could each be"));
}

#[test]
fn a_table_that_stops_at_full_power_in_a_moderate_wind_gets_a_warning() {
    let mut points = read("v,P\n3,0\n8,500\n14,900\n").unwrap().points;
    assert!(shape::early_end(&points).unwrap().contains("stops at 14 m/s"));
    assert_eq!(shape::early_end(&read("v,P\n3,0\n8,500\n14,900\n15,0\n").unwrap().points), None);
    end_at(&mut points, 25.0);
    assert_eq!(points[2..], [(14.0, 900.0), (25.0, 900.0)]);
    end_at(&mut points, 11.0);
    assert_eq!(points[1..], [(8.0, 500.0), (11.0, 700.0)]);
}

#[test]
fn a_flawed_curve_is_refused_with_the_place() {
    for (text, words) in [
        ("speed,power\n3,\n7,400\n12,900\n", "line 2"),
        ("speed,power\nabout 3,0\n7,400\n12,900\n", "line 2"),
        ("speed,power\n3,0\n7,400\n12,NaN\n", "line 4"),
        ("speed,power\n3,0\n7,400\n7,500\n", "lines 3 and 4"),
        ("speed,power\n3,0\n7,0\n", "no power above zero"),
        ("speed,power\n7,400\n", "two rows"),
        ("speed,power,Cp\n1,(4),(1)\n7,400,0.4\n9,800,0.4\n", "line 2"),
        ("speed,Cp\n3,0.1\n7,0.4\n", "a column of power"),
        ("speed,power A,power B\n3,0,0\n7,400,500\n", "could each be"),
        ("0,3\n400,7\n900,12\n", "line 2"),
        ("speed,value\n3,0.1\n5,0.4\n9,0.45\n15,0.2\n25,0.04\n", "coefficient"),
        ("speed,power\n3,0.1\n5,0.4\n9,0.45\n", "coefficient"),
        (&each("{V} CT", "\n"), "coefficient"),
        ("30 20\n1 900\n3 0\n7 400\n12 1000\n25 1000\n", "field 2"),
        ("name: X\npower_thrust_table:\n  power:\n    - 0\n    - 20\n", "YAML"),
        (&format!("X,{0},{1}\nY,{0},{1}\n", each("{V}", "|"), each("{P}", "|")), "library of turbines (\"X\", \"Y\")"),
        ("v;kW\n3.0;20\n7.0;880\n8.0;1.340\n12.0;4.100\n", "thousands mark"),
        (&wtg()[..600], ".wtg"),
    ] {
        let problem = read(text).expect_err(text);
        assert!(problem.contains(words), "{text}: {problem}");
    }
}

#[test]
fn a_pow_file_is_known_whatever_its_first_lines() {
    let rows: String = (3..=25).map(|speed| format!("{speed} {}\n", (speed * speed * speed).min(2000))).collect();
    let powers: String = (1..=30).map(|speed| format!("\"{}\"\n", (speed * speed * speed).min(2000))).collect();
    for text in [
        format!("Acme 2 MW\n80.0 90.0\n1.0 1000.0\n{rows}"),
        format!("\"Acme\"\n\"90\"\n\"0\"\n\"25\"\n\"3\"\n{powers}\"From a brochure\"\n"),
    ] {
        assert!(read(&text).unwrap_err().contains(".pow file"), "{text}");
    }
    assert_eq!(read(&format!("Acme 2 MW\n{rows}")).unwrap().points.len(), 23);
}
