fn main() -> std::process::ExitCode {
    h2plan::main()
}
