"""What any long computation needs: compilation and its cache, the machine, threads, and checks of arguments."""
