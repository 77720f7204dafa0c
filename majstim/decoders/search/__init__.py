"""The search for the likeliest errors of any model, in time linear in the rounds."""
