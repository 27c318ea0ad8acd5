"""`python -m statelink`."""

from statelink.cli.main import main

raise SystemExit(main())
