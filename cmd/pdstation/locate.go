package main

func locateTools() []tool { return nil }
