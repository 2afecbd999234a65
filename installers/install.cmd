@echo off
rem Installs Notetap for every user from the folder that holds this script. It asks for an administrator's
rem permission, because several DAWs look only in Common Files.
rem With --uninstall it removes Notetap, and keeps your takes, presets and settings.
rem With --no-pause it does not wait for a key at the end.
setlocal
set "here=%~dp0"
set "script=%~f0"
set "action=install"
set "pause=pause"
set "elevated="

:flags
if "%~1"=="" goto folders
if "%~1"=="--uninstall" set "action=uninstall" & shift & goto flags
if "%~1"=="--no-pause" set "pause=" & shift & goto flags
if "%~1"=="--elevated" set "elevated=yes" & shift & goto flags
if "%~1"=="--install" shift & goto flags
echo usage: install.cmd [--uninstall] [--no-pause]
exit /b 2

:folders
rem A 32-bit program that starts this script gives it the 32-bit folders under the usual names.
set "common=%CommonProgramFiles%"
if defined CommonProgramW6432 set "common=%CommonProgramW6432%"
set "programs=%ProgramFiles%\Notetap"
if defined ProgramW6432 set "programs=%ProgramW6432%\Notetap"
set "shortcut=%ProgramData%\Microsoft\Windows\Start Menu\Programs\Notetap.lnk"
set "binary=Notetap.vst3\Contents\x86_64-win"
if exist "%here%Notetap.vst3\Contents\arm64-win" set "binary=Notetap.vst3\Contents\arm64-win"

if "%action%"=="uninstall" goto permission
if not exist "%here%%binary%\Notetap.vst3" goto incomplete
if not exist "%here%Notetap.clap" goto incomplete
if not exist "%here%notetap.exe" goto incomplete

:permission
mkdir "%common%\Notetap.test" 2>nul
if not exist "%common%\Notetap.test" goto elevate
rmdir "%common%\Notetap.test"
goto %action%

:elevate
if defined elevated goto refused
echo Asking for an administrator's permission. The installer goes on in a new window.
powershell -NoProfile -Command "$ErrorActionPreference = 'Stop'; exit (Start-Process $env:script -ArgumentList '--elevated', ('--' + $env:action) -Verb RunAs -Wait -PassThru).ExitCode"
if errorlevel 1 goto refused
call :remove_user_copies
exit /b 0

:install
call :put "%binary%\Notetap.vst3" "%common%\VST3\%binary%"
if errorlevel 1 goto failed
echo   for Ableton Live, Cubase, Studio One, FL Studio, REAPER, Bitwig and Ardour
call :put Notetap.clap "%common%\CLAP"
if errorlevel 1 goto failed
echo   for REAPER and Bitwig
call :put notetap.exe "%programs%"
if errorlevel 1 goto failed
echo   the command line; add its folder to your PATH to run it by name
if not exist "%here%notetap-standalone.exe" goto installed
call :put notetap-standalone.exe "%programs%"
if errorlevel 1 goto failed
echo   for Pro Tools, which loads neither plugin, and for playing without a DAW
powershell -NoProfile -Command "$link = (New-Object -ComObject WScript.Shell).CreateShortcut($env:shortcut); $link.TargetPath = $env:programs + '\notetap-standalone.exe'; $link.Save()" >nul 2>nul
if exist "%shortcut%" echo   It is in the Start menu.

:installed
call :remove_user_copies
echo Restart your DAW, or have it look for new plugins.
%pause%
exit /b 0

:uninstall
call :remove_user_copies
if exist "%common%\VST3\Notetap.vst3" rmdir /s /q "%common%\VST3\Notetap.vst3"
if exist "%common%\CLAP\Notetap.clap" del "%common%\CLAP\Notetap.clap"
if exist "%programs%\notetap.exe" del "%programs%\notetap.exe"
if exist "%programs%\notetap-standalone.exe" del "%programs%\notetap-standalone.exe"
if exist "%shortcut%" del "%shortcut%"
rmdir "%programs%" 2>nul
if exist "%common%\VST3\Notetap.vst3" goto failed
if exist "%common%\CLAP\Notetap.clap" goto failed
if exist "%programs%\notetap-standalone.exe" goto failed
echo Removed Notetap. Your takes, presets and settings are kept.
%pause%
exit /b 0

:incomplete
echo Notetap's files are not beside this script. Extract the whole archive, and run the script from there.
%pause%
exit /b 1

:refused
echo Notetap was not changed. This needs an administrator's permission.
%pause%
exit /b 1

:failed
echo A file could not be replaced. Close Notetap and your DAW, and try again.
%pause%
exit /b 1

rem Copies a file of this folder into another folder.
:put
if not exist "%~2" mkdir "%~2"
copy /y "%here%%~1" "%~2\%~nx1" >nul
if errorlevel 1 exit /b 1
echo Installed "%~2\%~nx1"
exit /b 0

rem Earlier versions were installed here, and some DAWs would load them first.
:remove_user_copies
set "old=%LOCALAPPDATA%\Programs\Common"
if exist "%old%\VST3\Notetap.vst3" rmdir /s /q "%old%\VST3\Notetap.vst3"
if exist "%old%\CLAP\Notetap.clap" del "%old%\CLAP\Notetap.clap"
exit /b 0
