@echo off
rem Double-click this to install Quilting into GIMP 3. It finds a Python, and runs install.py with it.
setlocal DisableDelayedExpansion
set "SCRIPT=%~dp0install.py"
set "FOUND="
set "WAIT=no"
if "%~1"=="" set "WAIT=pause"
if not exist "%SCRIPT%" goto :packed

rem Windows does not rename a folder that is some program's current one, and the installer may replace this one.
if /i "%CD%\"=="%~dp0" cd /d "%USERPROFILE%"

rem Without -3, the py launcher would go by the script's first line, and might pick another Python.
set "PICK=-3"
call :on_path py.exe
if not defined FOUND set "PICK="
call :on_path python.exe
for %%K in (HKCU\Software\Python HKLM\Software\Python HKLM\Software\WOW6432Node\Python) do call :registered %%K
for /d %%D in ("%LOCALAPPDATA%\Programs\Python\Python3*" "%USERPROFILE%\*conda3" "%USERPROFILE%\miniforge3*") do (
    set "PYTHON=%%~D\python.exe"
    call :try
)
if not defined FOUND goto :missing

rem One block, which is read before it runs: after --uninstall, this file is gone.
(
    "%FOUND%" %PICK% "%SCRIPT%" %*
    if errorlevel 1 (
        if %WAIT%==pause pause
        exit /b 1
    )
    if %WAIT%==pause pause
    exit /b 0
)

:on_path
set "PYTHON=%~$PATH:1"
goto :try

:registered
if defined FOUND exit /b
for /f "tokens=2,*" %%A in ('reg query %1 /s /v ExecutablePath 2^>nul') do (
    set "PYTHON=%%B"
    call :try
)
exit /b

rem The path comes in a variable, since CALL would mangle one that holds a percent sign or a caret.
:try
if defined FOUND exit /b
if not defined PYTHON exit /b
if not exist "%PYTHON%" exit /b
"%PYTHON%" %PICK% -c "import sys; sys.exit(sys.version_info[:2] < (3, 10))" <nul >nul 2>nul
if "%ERRORLEVEL%"=="0" set "FOUND=%PYTHON%"
exit /b

:packed
echo This file is still in the zip, or has been moved away from install.py.
echo Right-click the zip, choose "Extract All", and double-click this file in the new folder.
goto :failed

:missing
echo Quilting needs Python 3.10 or later, and none was found. GIMP's own Python cannot load NumPy.
echo.
echo   1. Open https://www.python.org/downloads/windows/
echo   2. Under the latest stable release, download "Windows installer (64-bit)".
echo   3. Run it, and click "Install Now".
echo   4. Double-click this file again.
echo.

:failed
if %WAIT%==pause pause
exit /b 1
