from elbpeg.cli import main

raise SystemExit(main())
