from fractalsc.cli import main

main()
