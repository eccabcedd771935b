fn main() -> std::process::ExitCode {
    fhd_mpi::command_line()
}
