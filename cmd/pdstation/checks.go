package main

func checkTools() []tool { return nil }
