from stfh.cli import main

raise SystemExit(main())
