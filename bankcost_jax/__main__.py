from bankcost_jax.cli.main import main

main()
