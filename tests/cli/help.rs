//! Help and shell completions.

use crate::support::Sandbox;

fn commands(sandbox: &Sandbox) -> Vec<String> {
    let help = sandbox.ok("--help").stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    names.filter(|name| *name != "help").map(String::from).collect()
}

#[test]
fn every_command_has_an_example_and_is_completed() {
    let sandbox = Sandbox::new();
    let (commands, script) = (commands(&sandbox), sandbox.ok("completions bash").stdout);
    assert!(commands.contains(&"completions".to_owned()));
    for command in commands {
        let help = sandbox.ok(&format!("{command} --help")).stdout;
        let examples = help.split_once("Example").unwrap_or_else(|| panic!("{command} has no example")).1;
        assert!(examples.contains(&format!("h2plan {command}")), "{help}");
        assert!(script.contains(&format!("h2plan,{command})")), "{command} is not completed");
    }
}

#[test]
fn an_unknown_command_is_a_usage_error() {
    Sandbox::new().run("frobnicate").exits(2).says("frobnicate");
}
