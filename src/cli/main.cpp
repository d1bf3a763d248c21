// In the library too, so that a user's controller needs no main of its own.
namespace koopmc::cli {
int main(int argc, char** argv);
}

int main(int argc, char** argv) { return koopmc::cli::main(argc, argv); }
