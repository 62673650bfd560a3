fn main() -> std::process::ExitCode {
    skinwave::main()
}
