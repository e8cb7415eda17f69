use super::*;

const ANY: [Quantity; 3] = [Quantity::Power, Quantity::Energy, Quantity::Mass];

#[test]
fn every_spelling_of_a_unit_gives_its_name() {
    for (name, labels) in [
        ("kW", "load_kw; Load [kW]; loadKW; LoadkW; Load (K W); kW/h; 10 MW plant (kW)"),
        ("kWh/day", "kWh/d; Verbrauch (kWh/Tag); kWh per day; (kWh a day); (kWh daily)"),
        ("kg/h", "kg_per_hour; kg H2/h; kgph; kg h-1; kgH2/hr"),
        ("t/day", "h2_demand_tpd; MTPD; t/día; Offtake (t) per day; tonnes of hydrogen per day"),
        ("t/year", "tonnes per annum; t p.a.; tpa; t/a"),
        ("kt/year", "ktpa"),
        ("kg/24h", "kg/24h; kg per 24 hours"),
        ("1000 kg/week", "(1000 kg/week); ('000 kg / wk)"),
        ("Nm3/h", "Nm³/h; flow_nm3_h"),
        ("W/m2", "GHI (W/m^2); ghi_wm2; SWGDN | (W m-2); Watts per square meter"),
        ("J/m2", "ssrd | (J m**-2)"),
        ("kWh/m2", "kW-hr/m^2; (kWh/m²)"),
        ("kWh/m2/day", "kW-hr/m^2/day"),
        ("J/cm2", "Q (in J/cm2)"),
    ] {
        for label in labels.split("; ") {
            assert_eq!(
                Unit::named_in(label, &ANY).map(|unit| (unit.name, unit.unknown)),
                Some((name.into(), None)),
                "{label}"
            );
        }
    }
    assert_eq!(Unit::named_in("load", &ANY), None);
}

#[test]
fn a_divisor_that_is_not_known_is_never_dropped() {
    for (label, unknown) in [
        ("t/fortnight", "fortnight"),
        ("kg per shift", "shift"),
        ("(kg fortnightly)", "fortnightly"),
        ("kWh/kg", "kg"),
        ("kg/day/bus", "bus"),
    ] {
        assert_eq!(Unit::named_in(label, &ANY).unwrap().unknown.as_deref(), Some(unknown));
    }
}
