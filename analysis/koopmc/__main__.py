from koopmc._command import main

main()
