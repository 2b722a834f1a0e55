package main

func unitTools() []tool { return nil }
