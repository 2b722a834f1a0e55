package main

func fileTools() []tool { return []tool{inspectTool(), convertTool()} }
