fn main() -> std::process::ExitCode {
    rolegate::internal::main()
}
