"""Linear and mixed-integer programs, solved by HiGHS or by CBC through PuLP."""
